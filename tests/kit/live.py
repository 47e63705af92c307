"""A live node on a simulated clock, given a trace by a program that polls on time."""

from dataclasses import dataclass

import numpy as np
import support
from radios import Radio

from gctda._model.node_settings import whole_us
from gctda._model.ticks import allowed_s
from gctda_node.node import Node
from gctda_node.receiver import unpack
from gctda_node.table import Table
from kit import inside


@dataclass
class Run:
    node: Node
    radio: Radio
    trace: inside.Trace  # with each packet's arrival at its `submit`, and none that was refused
    frames: list  # each packet's


def run_live(trace, profile, tick_us, kind=Radio, blocks=0, share=None):
    """The trace's times are whole milliseconds, and its packets have two bytes or more.

    `share()` gives the share of the setup time that a `send` takes, less a tick for late polls.
    """
    table, time = Table(inside.build_image(profile, tick_us=tick_us)), support.FakeTime()
    controller = profile.controller
    setup_us = round(allowed_s(controller.setup_s, tick_us) * 1e6)
    wake_us = whole_us(profile.sleep.wake_s) if profile.sleep else None
    radio = kind(time, setup_us, blocks, wake_us)
    node = Node.configured(radio, table)
    arrival_us, deadline_us = (
        np.round([trace.arrival_s * 1e6, trace.deadline_s * 1e6]).astype(int).tolist()
    )
    channels = trace.channel
    submitted = {}
    index = 0
    while index < len(trace) or len(node):
        while index < len(trace) and arrival_us[index] <= time.elapsed():
            payload = index.to_bytes(2, "big").ljust(int(trace.bits[index]) // 8, b".")
            left_ms = max(deadline_us[index] - time.elapsed(), 0) // 1000
            if node.submit(payload, channels[index], left_ms, bool(trace.urgent[index])):
                submitted[index] = time.elapsed(), time.elapsed() + 1000 * left_ms
            index += 1
        if share:
            radio.start_us = int((controller.setup_s * 1e6 - tick_us) * share())
        frames = len(radio.frames)
        sleep_us = node.poll() * 1000
        blocked = blocks and len(radio.frames) > frames
        if not sleep_us and not blocked:
            sleep_us = tick_us
        if index < len(trace):
            # A replay takes an arrival before it decides, so none may tie with a poll that did.
            least_us = tick_us if blocked else 0
            sleep_us = min(sleep_us, max(arrival_us[index] - time.elapsed(), least_us))
        time.us += sleep_us

    split = unpack if controller.share_frames else lambda payload: [payload]
    frame_of = {
        int.from_bytes(payload[:2], "big"): frame
        for frame in radio.frames
        for payload in split(frame.payload)
    }
    kept = list(submitted)
    assert sorted(frame_of) == kept and not radio.faults, radio.faults
    arrival_s, deadline_s = np.array(list(submitted.values())).T / 1e6
    channels = [channels[index] for index in kept]
    seen = inside.Trace(
        arrival_s, deadline_s, trace.bits[kept], channel=channels, urgent=trace.urgent[kept]
    )
    return Run(node, radio, seen, [frame_of[index] for index in kept])
