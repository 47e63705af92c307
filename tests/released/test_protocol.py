"""Protocol 1 on the wire: today's board gets the stored requests, and today's host the replies."""

import re
import socket
import threading
import tomllib
from contextlib import contextmanager, suppress

import numpy as np
import pytest

from released.stored import STORED, run_board

LAUNCH = "from gctda_node._server import serve as _g;_g()"
HELLO, TABLE, START, ADD, DECIDE, BYE = range(1, 7)


def words(frame):
    digits = "".join(f"{letter - 48:06b}" for letter in frame[1:-5])
    return [int(digits[at : at + 30], 2) for at in range(0, len(digits), 30)]


def signed(word):
    return word - (word >> 29 << 30)


def transcript(name):
    lines = (STORED / "protocol" / f"{name}.txt").read_bytes().split()
    return lines[::2], lines[1::2]


def assert_valid(profile, now, packet, reply):
    """In time, and with the power that its rate needs."""
    _, deadline, bits, gain = packet
    airtime, power, rate, fraction, mode_id = reply[:5]
    seconds, received_dbm = airtime / 1e6, (signed(power) + signed(gain)) / 1e6
    radio, rate_bps = profile["radio"], rate + fraction / 65536
    assert airtime > 0 and now + airtime <= deadline
    if "modes" in profile:
        (mode,) = (mode for mode in profile["modes"] if mode["id"] == mode_id)
        assert received_dbm >= mode["sensitivity_dbm"] + radio["margin_db"] - 1e-6
        assert seconds >= mode["overhead_s"] + bits / mode["rate_bps"] - 1e-9
        assert rate_bps == pytest.approx(mode["rate_bps"], rel=1e-4)
    else:
        snr = 10 ** ((received_dbm - radio["noise_dbm"]) / 10)
        assert radio["bandwidth_hz"] * np.log2(1 + snr) >= bits / seconds * (1 - 1e-9)
        assert signed(power) <= radio["max_power_dbm"] * 1e6 and signed(mode_id) == -1
        assert rate_bps == pytest.approx(bits / seconds, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "flashed", "radio"),
    [
        ("full-power", "narrow", "narrow"),
        ("guarded", "narrow", "narrow"),
        ("paper", "circuit", "circuit"),
        ("modes", "wide", "dvbs2"),
    ],
)
def test_the_board_answers_a_stored_replay(micropython, tmp_path, name, flashed, radio):
    requests, replies = transcript(name)
    output = run_board(
        micropython, tmp_path, flashed, "-c", LAUNCH, stdin=b"\n".join([*requests, b""])
    )
    answers = re.findall(rb"\$[0-o]+", output)
    profile = tomllib.loads((STORED / "profiles" / f"{radio}.toml").read_text())
    queue = []
    for request, stored, answer in zip(requests, replies, answers, strict=True):
        (header, *given), old, new = words(request), words(stored), words(answer)
        kind = header & 15
        if kind == HELLO:  # then come the kind of code and the interpreter's description
            assert new[:4] == old[:4] and len(new) > 6
        elif kind != DECIDE:
            assert answer == stored
        if kind in (ADD, DECIDE):
            packets = given[1 if kind == ADD else 3 :]
            queue += [packets[at : at + 4] for at in range(0, len(packets), 4)]
        if kind == DECIDE:
            assert (len(new), new[0], new[6]) == (len(old), header, len(queue))
            assert_valid(profile, given[0], queue.pop(0), new[1:])
            assert name != "full-power" or new[:3] == old[:3]
    assert not queue


@contextmanager
def board_that_says(requests, replies):
    """A board with the stored release on it, as far as its transcript goes."""
    stored = {words(request)[0]: reply for request, reply in zip(requests, replies, strict=True)}

    def serve():
        with suppress(OSError), listener.accept()[0] as connection:
            line = b""
            while letter := connection.recv(1):
                line = letter if letter == b"#" else line + letter
                if letter == b"\x02":
                    connection.sendall(b"\r\n>>> ")
                elif letter == b"\n" and line.startswith(b"#"):
                    connection.sendall(stored.get(words(line.strip())[0], b"") + b"\n")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(30)
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
        thread.join(5)


def test_an_old_board_verifies_or_is_told_to_flash_again(cli):
    trace, radio = STORED / "traces" / "bursty.csv", STORED / "profiles" / "narrow.toml"
    with board_that_says(*transcript("full-power")) as port:
        result = cli("replay", trace, "--radio", radio, "--lookahead", 0, "--port", port)
    verified = result.status == 0 and result.out.startswith("Verified")
    assert verified or (result.status == 3 and "gctda flash" in result.err and not result.out)
