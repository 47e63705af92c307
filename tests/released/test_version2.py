"""The stored files of table image format 2 and protocol 2."""

import re
from pathlib import Path

import pytest

import gctda
from gctda_node._link.frames import RULES
from released.stored import run_board
from released.test_protocol import HELLO, LAUNCH, words

STORED = Path(__file__).parent / "version2"


def test_the_image_still_serves_its_profile():
    trace = gctda.read_trace(STORED / "readings.csv")
    image = (STORED / "sensor.bin").read_bytes()
    run = gctda.replay(trace, gctda.load_profile(STORED / "sensor.toml"), image=image)
    assert run.verified and not run.schedule.late.any() and trace.urgent.sum() == 2
    assert run.schedule.frame.max() < len(trace) / 2


def test_the_image_still_configures_a_node(micropython, tmp_path):
    program = """
from gctda_node.node import Node
node = Node.configured(None)
print(node.submit(b"reading", "far", 900_000) and node.poll())
print(sum(node.submit(b"reading", "near", 900_000) for _ in range(40)))
"""
    output = run_board(micropython, tmp_path, STORED / "sensor.bin", "-c", program)
    held_ms, accepted = map(int, output.split())
    assert 890_000 < held_ms < 900_000 and accepted == 31


@pytest.mark.parametrize("name", ["sensor", "narrow", "circuit", "dvbs2"])
def test_the_board_decides_the_same_or_has_other_rules(micropython, tmp_path, name):
    """If only the decisions differ, raise RULES, and store transcripts of the new rules."""
    lines = (STORED / f"{name}.txt").read_bytes().split()
    requests, replies = lines[::2], lines[1::2]
    image = STORED / "sensor.bin" if name == "sensor" else name
    output = run_board(
        micropython, tmp_path, image, "-c", LAUNCH, stdin=b"\n".join([*requests, b""])
    )
    for stored, answer in zip(replies, re.findall(rb"\$[0-o]+", output), strict=True):
        old, new = words(stored), words(answer)
        if old[0] & 15 == HELLO:
            assert new[:4] == old[:4] and new[5] == RULES
            if old[5] != RULES:
                return  # that release's host stops here, and says to flash again
        else:
            assert new[:11] == old[:11] and len(new) == len(old)  # a frame ends with its time
