"""A profile's settings for a node, in the words that a table image and the protocol carry."""

import math
from dataclasses import replace

import numpy as np

from gctda_node import _layout as layout

from .errors import InputError
from .modes import ModalRadio
from .profile import ControllerDefaults, Profile, Sleep


def whole_us(seconds: float) -> int:
    """Rounded up, but for the error of writing a decimal in binary."""
    return math.ceil(seconds * 1e6 - 1e-4)


def window_ticks(lookahead_s: float, slack_s: float, tick_us: int) -> tuple[int, int]:
    """The lookahead and the slack, cut to what the controller can count: less is always safe."""
    lookahead, slack = (math.floor(each * 1e6 / tick_us + 1e-6) for each in (lookahead_s, slack_s))
    lookahead = min(lookahead, layout.MAX_TICKS)
    return lookahead, min(slack, layout.MAX_TICKS - lookahead)


def has_node_settings(profile: Profile) -> bool:
    controller = replace(profile.controller, tick_us=None, max_gap_percent=None)
    return profile.sleep is not None or controller != ControllerDefaults()


def _wake_is_cheap(profile: Profile, sleep: Sleep) -> bool:
    """Whether a wake costs less than the least that one more frame does."""
    frame_j = sleep.idle_w * (profile.controller.setup_s or 0)
    if isinstance(radio := profile.radio, ModalRadio):
        overhead_s = min(float(mode.airtime_s(np.zeros(1))[0]) for mode in radio.modes)
        frame_j += overhead_s * min(radio.steps_supply_w)
    return sleep.wake_j <= frame_j


def _allowance_us(name: str, seconds: float, most_ticks: int, tick_us: int) -> int:
    most_us = min((most_ticks - 1) * tick_us, layout.MASK)
    if whole_us(seconds) > most_us:
        advice = "; give a longer --tick-us" if most_us < layout.MASK else ""
        raise InputError(
            f"{name} of {seconds:g} s is over the {most_us / 1e6:.4g} s that the controller can "
            f"count with a tick of {tick_us} us{advice}"
        )
    return whole_us(seconds)


def settings_words(profile: Profile, tick_us: int) -> list[int]:
    controller, sleep = profile.controller, profile.sleep or Sleep()
    flags = {
        layout.PAPER: controller.policy == "paper",
        layout.HAS_SETUP: controller.setup_s is not None,
        layout.SLEEPS: profile.sleep is not None,
        layout.SHARES: controller.share_frames,
        layout.HOLDS: controller.hold,
        layout.CHEAP_WAKE: _wake_is_cheap(profile, sleep),
    }
    linger_s = sleep.wake_j / sleep.idle_w if sleep.idle_w else math.inf if sleep.wake_j else 0
    frame_bytes = profile.radio.max_payload_bytes if isinstance(profile.radio, ModalRadio) else None
    words = [0] * layout.SET_WORDS
    words[layout.SET_CAPACITY] = controller.capacity
    words[layout.SET_FLAGS] = sum(flag for flag, is_set in flags.items() if is_set)
    words[layout.SET_LOOKAHEAD], words[layout.SET_SLACK] = window_ticks(
        controller.lookahead_s or 0, controller.slack_s or 0, tick_us
    )
    words[layout.SET_SETUP_US] = _allowance_us(
        "a setup time", controller.setup_s or 0, layout.MAX_SETUP, tick_us
    )
    words[layout.SET_WAKE_US] = _allowance_us("a wake", sleep.wake_s, layout.MAX_AIRTIME, tick_us)
    words[layout.SET_LINGER_US] = int(min(linger_s * 1e6, layout.MASK))
    words[layout.SET_FRAME_BYTES] = min(
        frame_bytes or layout.MAX_SHARED_BYTES, layout.MAX_BITS // 8
    )
    words[layout.SET_DUTY_PPM] = math.floor((controller.duty_cycle_percent or 0) * 1e4 + 1e-6)
    words[layout.SET_RETRIES] = controller.retries
    return words
