"""trace poisson, trace bursty and trace import."""

from typing import Any

import click

from ..._files.importing.captures import read_capture
from ..._files.importing.logs import Columns, read_log
from ..._files.importing.observed import to_trace
from ..._files.outputs import check_outputs, write_trace
from ..._files.profiles import load_profile
from ..._files.sheet import CsvOptions
from ..._files.text import CAPTURE_MAGICS, MAX_LINES, name_of, open_input
from ..._model.profile import gain_problem
from ..._model.trace import Trace
from ..._model.workloads import CHANNELS, workload
from . import options
from .terminal import note, progress_bars, show

_output = click.option("-o", "--output", required=True, metavar="CSV", help="The trace to write.")


@click.group()
def trace() -> None:
    """Make a trace, from a model or from a capture."""


def _write(output: str, made: Trace, as_json: bool) -> None:
    with progress_bars() as progress:
        write_trace(output, made, progress)
    note(made.notes)
    summary = {"packets": len(made), "channels": len(made.names), "notes": made.notes}
    span_s = made.arrival_s[-1] - made.arrival_s[0]
    line = f"{output}: {len(made):,} packets on {len(made.names):,} channels in {span_s:,.6g} s"
    show([line], summary if as_json and output != "-" else None, err=output == "-")


def _model(kind: str, description: str) -> None:
    @trace.command(kind, help=description)
    @click.option(
        "--packets", type=click.IntRange(1, MAX_LINES - 1), default=500, show_default=True
    )
    @click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
    @click.option("--bits", type=click.IntRange(1, 2**53), default=4096, show_default=True)
    @click.option(
        "--deadline", type=options.Finite(0, 1e9), metavar="S", default=10.0, show_default=True
    )
    @click.option("--radio", metavar="PROFILE", help="Draw from this profile's channels.")
    @options.together(_output, options.as_json)
    def command(
        packets: int,
        seed: int,
        bits: int,
        deadline: float,
        radio: str | None,
        output: str,
        as_json: bool,
    ) -> None:
        check_outputs([output], [radio])
        channels = list(load_profile(radio).channels) if radio else CHANNELS
        if not channels:
            raise click.BadParameter(f"{radio} has no channels", param_hint="--radio")
        made = workload(kind, packets, seed, bits=bits, deadline_s=deadline, channels=channels)
        _write(output, made, as_json)


_model("poisson", "Poisson arrivals, 5 s apart on average.")
_model("bursty", "Bursts of 10 to 20 packets. They come up to 1 s apart; pauses last 8 to 12 s.")


@trace.command("import")
@click.argument("capture")
@click.option(
    "--deadline",
    required=True,
    type=options.Finite(0, 1e9),
    metavar="S",
    help="The time that each packet has to leave.",
)
@click.option("--gain-db", type=float, metavar="DB", help="The gain where no RSSI gives one.")
@click.option(
    "--tx-power-dbm",
    type=options.Finite(-100, 100),
    metavar="DBM",
    help="The captured senders' power: gain = RSSI - this.",
)
@click.option(
    "--sender", "senders", multiple=True, metavar="ADDRESS", help="Keep only its packets."
)
@click.option("--bytes", "size", type=click.IntRange(1, 2**40), help="CSV: every packet's size.")
@options.together(
    *(
        click.option(f"--{role}-column", metavar="TITLE", help=f"CSV: the column with the {role}.")
        for role in vars(Columns())
    )
)
@options.together(_output, options.as_json, options.csv)
def import_(
    capture: str,
    deadline: float,
    gain_db: float | None,
    tx_power_dbm: float | None,
    senders: tuple[str, ...],
    size: int | None,
    output: str,
    as_json: bool,
    **csv: Any,
) -> None:
    """Turn a capture or a log into a trace.

    CAPTURE is pcap, pcapng, Wireshark's CSV export, or any CSV file with named columns.
    """
    if gain_db is not None and (problem := gain_problem(gain_db)):
        raise click.BadParameter(problem, param_hint="--gain-db")
    check_outputs([output], [capture])
    named = Columns(*(csv.pop(f"{role}_column") for role in vars(Columns())))
    with progress_bars() as progress, open_input(capture) as stream:
        if stream.peek(4).startswith(CAPTURE_MAGICS):
            if size or named != Columns():
                raise click.UsageError("--bytes and the --*-column options are for CSV files only")
            seen = read_capture(stream, name_of(capture), progress)
        else:
            seen = read_log(stream, name_of(capture), CsvOptions(**csv), named, size, progress)
    _write(output, to_trace(seen, deadline, gain_db, tx_power_dbm, list(senders)), as_json)
