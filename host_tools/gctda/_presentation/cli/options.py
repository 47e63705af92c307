"""Options that several commands share, and loading what they name."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import click

from ..._files.profiles import load_profile
from ..._files.sheet import CsvOptions
from ..._files.traces import read_gains_and_notes, read_trace
from ..._model.errors import InputError
from ..._model.modes import ModalRadio
from ..._model.profile import MAX_DELAY_S, Profile
from ..._model.trace import Trace
from .terminal import note, progress_bars

_Command = TypeVar("_Command", bound=Callable[..., Any])


class Finite(click.FloatRange):
    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number: float = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def together(*options: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


radio = click.option(
    "--radio", required=True, metavar="PROFILE", help="A TOML profile, or a bundled one's name."
)
gains = click.option("--gains", metavar="CSV", help="Channels to use in place of the profile's.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
report = click.option("--report", metavar="HTML", help="Write a report as one page.")
tick_us = click.option(
    "--tick-us",
    type=click.IntRange(1, 1_000_000),
    help="The table's tick. A plan looks 2^28 ticks ahead: 268 s with a tick of 1.",
)
setup = click.option(
    "--setup",
    type=Finite(0, MAX_DELAY_S),
    metavar="S",
    help="The time to start the radio, before each frame. [default: the profile's, or 0]",
)
battery_wh = click.option(
    "--battery-wh",
    type=Finite(0, 1e9, min_open=True),
    metavar="WH",
    help="Say how many days the radio alone would take to empty this battery.",
)
window = together(
    click.option("--policy", type=click.Choice(["guarded", "paper"]), help="[default: guarded]"),
    click.option(
        "--lookahead", type=Finite(0), metavar="S", help="How far ahead the board sees arrivals."
    ),
    click.option(
        "--slack",
        type=Finite(0),
        metavar="S",
        help="Promise that full power would finish each packet this long before its deadline.",
    ),
    click.option("--capacity", type=click.IntRange(1, 1024), help="Queue length. [default: 64]"),
)
csv = together(
    click.option("--encoding", metavar="NAME", help="CSV: the code page, if it is not Unicode."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="CSV: the decimal mark."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="CSV: how 01/02 reads."),
    click.option(
        "--time-unit",
        type=click.Choice(["s", "ms", "us", "ns"]),
        help="CSV: the unit of a time column whose name has none.",
    ),
    click.option(
        "--comments/--no-comments", default=None, help="CSV: whether a leading # starts a comment."
    ),
)


def load_radio(source: str, gains_file: str | None, options: CsvOptions) -> Profile:
    profile = load_profile(source)
    if gains_file is None:
        return profile
    channels, notes = read_gains_and_notes(gains_file, options)
    note(notes)
    try:
        return profile.with_channels(channels)
    except InputError as error:
        raise InputError(f"{gains_file}: with {error}") from None


def load_trace(source: str, profile: Profile, options: CsvOptions) -> Trace:
    with progress_bars() as progress:
        trace = read_trace(source, options, progress=progress)
    note(trace.notes)
    if trace.gain_db is not None and profile.channels.keys() & set(trace.names):
        note(["the trace has its own gains, so those of the profile's channels are not used"])
    largest = profile.radio.max_payload_bytes if isinstance(profile.radio, ModalRadio) else None
    tolerated = not profile.controller.share_frames  # sharing refuses such a packet
    if largest and tolerated and (over := int((trace.bits > 8 * largest).sum())):
        note([f"{over:,} packets exceed the radio's {largest} bytes; they are scheduled whole"])
    return trace
