"""tables and flash."""

from collections.abc import Iterator
from typing import Any

import click

from gctda_node.table import Table

from ..._board import compiler
from ..._board.flash import flash as flash_board
from ..._board.ports import only_attached_port
from ..._files.outputs import check_outputs, write_whole
from ..._files.sheet import CsvOptions
from ..._model.profile import Profile
from ..._model.tables import build_image, rate_range_bps
from . import options
from .terminal import columns, note, show_result, talking_to_a_board


def _image_line(image: bytes) -> str:
    return f"{len(image):,} bytes; tick {Table(image).tick_us} us"


def _settings_line(profile: Profile) -> str:
    """What `Node.configured` takes from the image."""
    given = profile.controller
    parts = [
        f"slack {given.slack_s or 0:g} s",
        given.lookahead_s and f"lookahead {given.lookahead_s:g} s",
        f"setup {given.setup_s:g} s" if given.setup_s is not None else "default setup",
        f"capacity {given.capacity}",
        given.policy == "paper" and "the paper's policy",
        profile.sleep and "sleeps",
        given.hold and "holds",
        given.share_frames and "shares frames",
        given.duty_cycle_percent and f"duty cycle {given.duty_cycle_percent:g}%",
        given.retries and f"retries {given.retries}",
    ]
    return ", ".join(part for part in parts if isinstance(part, str))


def _setting_notes(profile: Profile) -> Iterator[str]:
    given = profile.controller
    if given.hold and not given.slack_s and not given.lookahead_s:
        yield (
            "the profile holds packets but gives no slack_s, so Node.configured will send each at "
            "once: put slack_s in [controller], or pass slack_ms"
        )


def _channels(profile: Profile) -> Iterator[dict[str, Any]]:
    for name, gain_db in profile.channels.items():
        low, high = rate_range_bps(profile, gain_db)
        yield {"channel": name, "gain_db": gain_db, "min_rate_bps": low, "max_rate_bps": high}


@click.command()
@click.argument("profile")
@click.option("-o", "--output", required=True, metavar="IMAGE", help="The image to write.")
@options.together(options.gains, options.tick_us, options.as_json, options.csv)
def tables(
    profile: str, output: str, gains: str | None, tick_us: int | None, as_json: bool, **csv: Any
) -> None:
    """Make a table image from a profile and its channels' gains."""
    check_outputs([output], [profile, gains])
    radio = options.load_radio(profile, gains, CsvOptions(**csv))
    image = build_image(radio, tick_us=tick_us)
    write_whole(output, [image])
    if radio.dropped_modes:
        note([f"dropped modes that are never worth using: {', '.join(radio.dropped_modes)}"])
    channels = list(_channels(radio))
    rows = [("channel", "gain dB", "least bit/s", "most bit/s")] + [
        (name, f"{gain_db:g}", f"{low:,.6g}" if low < 1e5 else f"{low:,.0f}", f"{high:,.0f}")
        for name, gain_db, low, high in map(dict.values, channels)
    ]
    note(_setting_notes(radio))
    summary = {"bytes": len(image), "tick_us": Table(image).tick_us, "channels": channels}
    lines = [*columns(rows, "<>>>"), f"{output}: {_image_line(image)}"]
    show_result(lines, summary, as_json, output)


@click.command()
@options.radio
@click.option("--port", help="A device or a pyserial URL. [default: the only board attached]")
@click.option(
    "--adapter",
    "adapters",
    multiple=True,
    type=click.Choice(list(compiler.ADAPTERS)),
    help="Also install this radio driver's adapter.",
)
@click.option(
    "--form",
    type=click.Choice(["viper", "bytecode", "source"]),
    default="viper",
    show_default=True,
    help="The fastest form of code to try.",
)
@options.together(options.gains, options.tick_us, options.as_json, options.csv)
def flash(
    radio: str,
    port: str | None,
    adapters: tuple[str, ...],
    form: str,
    gains: str | None,
    tick_us: int | None,
    as_json: bool,
    **csv: Any,
) -> None:
    """Install and test the controller and a table on a MicroPython board."""
    profile = options.load_radio(radio, gains, CsvOptions(**csv))
    image = build_image(profile, tick_us=tick_us)
    port = port or only_attached_port()
    with talking_to_a_board("flash again to finish") as progress:
        done = flash_board(port, image, adapters, form, progress)
    rows = [
        ("board", done.board),
        ("code", f"{done.form} ({done.reason or done.architecture})"),
        ("table", _image_line(image)),
        ("node", _settings_line(profile)),
        (
            "files",
            f"{done.copied} copied and read back, {done.unchanged} unchanged, in {done.folder}",
        ),
        ("self-test", f"passed: {done.decisions_checked} decisions equal this computer's"),
    ]
    summary = {key: getattr(done, key) for key in ("board", "form", "copied", "unchanged")}
    note(_setting_notes(profile))
    if not done.can_replay:
        note(["this firmware has no sys.stdin.buffer: a node runs on it, but replay --port cannot"])
    show_result([f"Flashed {port}", *columns(rows, "<<")], summary, as_json)
