"""A radio with round figures, and schedules for it that are written out frame by frame.

Its fast mode sends a byte in 0.01 s, so 9 bytes and their byte of length take 0.1 s.
"""

from dataclasses import replace

import numpy as np

from gctda._board.replay.checks import physics
from gctda._model.modes import ModalRadio, Mode
from gctda._model.problem import Problem
from gctda._model.profile import ControllerDefaults, Profile, Sleep
from gctda._model.schedule import Schedule
from gctda._model.trace import Trace

_RADIO = ModalRadio(
    (Mode(0, "fast", 800, -100, max_power_dbm=16), Mode(1, "slow", 400, -110)),
    steps_dbm=(0, 10, 14, 15),
    steps_supply_w=(1, 2, 1.5, 4),
    max_payload_bytes=30,
    steps_radiated_dbm=(0, 10, 4, 17),
)
PLAIN = Profile("round", {"near": -95, "far": -105}, _RADIO)
SENSOR = replace(
    PLAIN,
    controller=ControllerDefaults(setup_s=0.5, share_frames=True, hold=True),
    sleep=Sleep(wake_s=2, wake_j=3, idle_w=0.1, sleep_w=0.01),
)


def problem_of(packets, profile=SENSOR):
    """Each packet is (arrival, deadline, channel, bytes = 9, urgent = False)."""
    rows = [(*packet, *(9, False)[len(packet) - 3 :]) for packet in packets]
    arrival, deadline, channel, size, urgent = zip(*rows, strict=True)
    trace = Trace(arrival, deadline, 8 * np.array(size), channel=channel, urgent=urgent)
    return Problem(trace, profile)


def frame(packets, start, airtime=None, **setting):
    """By default a frame goes at 0 dBm in the fast mode, and takes as long as that needs."""
    usual = {"dbm": 0, "mode": 0, "woke": False}
    return usual | setting | {"packets": packets, "start": start, "airtime": airtime}


def schedule_of(problem, frames, duty_late=()):
    start, airtime, dbm = np.zeros((3, len(problem)))
    mode, number = np.zeros((2, len(problem)), dtype=np.int64)
    woke = np.zeros(len(problem), dtype=bool)
    for place, each in enumerate(frames):
        members = each["packets"]
        needed = problem.bits[members].sum() / 800
        airtime[members] = needed if each["airtime"] is None else each["airtime"]
        start[members], dbm[members], mode[members] = each["start"], each["dbm"], each["mode"]
        number[members], woke[members] = place, each["woke"]
    blamed = np.isin(np.arange(len(problem)), duty_late)
    return Schedule(problem, start, airtime, dbm, mode, number, woke, blamed)


def failure(packets, frames, profile=SENSOR, duty_late=(), **options):
    """What the independent check says of these frames: nothing, if they pass."""
    schedule = schedule_of(problem_of(packets, profile), frames, duty_late)
    return "".join(physics(schedule, **options))
