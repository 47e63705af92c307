"""solve, replay and demo."""

from collections.abc import Iterator
from typing import Any

import click

from ..._board.replay import run
from ..._files.outputs import check_outputs, write_schedule, write_whole
from ..._files.profiles import bundled_folder
from ..._files.sheet import CsvOptions
from ..._files.text import read_image
from ..._model.errors import InputError
from ..._model.problem import Problem
from ..._solvers.solve import ALGORITHMS, DEFAULT_PASSES, solve_problem
from ..report.page import check_libraries, render
from ..summary import Summary, joules
from . import options
from .terminal import Status, columns, note, progress_bars, show_result, talking_to_a_board

_output = click.option("-o", "--output", metavar="CSV", help="Write the schedule.")


def _prepare(output: str | None, report: str | None, *inputs: str | None) -> None:
    if output == report == "-":
        raise InputError("only one of --output and --report can have standard output")
    check_outputs([output, report], inputs)
    if report:
        check_libraries()


def _lines(summary: Summary) -> Iterator[str]:
    yield summary.verdict
    yield from summary.problems
    rows = [(row.label, joules(row.energy_j), row.remark) for row in summary.energy_rows]
    yield from columns(rows, "<><")
    yield summary.worth
    if not summary.scheduling_pays and len(summary.fixed_settings) <= 8:
        yield from columns(summary.fixed_settings, "<<")
    yield from (f"{label.capitalize()}: {text}" for label, text in summary.details)


def _finish(summary: Summary, output: str | None, report: str | None, as_json: bool) -> Status:
    replayed = summary.replay
    if output:
        extra = {"queued": replayed.queued, "decision_us": replayed.decision_us} if replayed else {}
        with progress_bars() as progress:
            write_schedule(output, summary.schedule, extra, progress)
    if report:
        write_whole(report, [render(summary).encode()])
    show_result(_lines(summary), summary.as_json(), as_json, output, report)
    return Status.OK if summary.passed else Status.FAILED


@click.command()
@click.argument("trace")
@options.radio
@click.option("--algorithm", type=click.Choice(ALGORITHMS), default="fast", show_default=True)
@click.option(
    "--passes",
    type=click.IntRange(1),
    default=DEFAULT_PASSES,
    show_default=True,
    help="MoveRight's limit.",
)
@options.together(options.gains, _output, options.report, options.as_json, options.csv)
def solve(
    trace: str,
    radio: str,
    algorithm: str,
    passes: int,
    gains: str | None,
    output: str | None,
    report: str | None,
    as_json: bool,
    **csv: Any,
) -> Status:
    """Find the least-energy schedule of a whole trace.

    TRACE is a CSV file, or "-" for standard input.
    """
    _prepare(output, report, trace, radio, gains)
    profile = options.load_radio(radio, gains, CsvOptions(**csv))
    problem = Problem(options.load_trace(trace, profile, CsvOptions(**csv)), profile)
    with progress_bars() as progress:
        solution = solve_problem(problem, algorithm, passes, progress)
    return _finish(Summary(solution), output, report, as_json)


@click.command()
@click.argument("trace")
@options.radio
@click.option("--port", help="A device or a pyserial URL. [default: the virtual board]")
@options.window
@click.option(
    "--max-gap",
    type=options.Finite(0),
    metavar="PERCENT",
    help="Fail if the energy is further than this above the optimum.",
)
@click.option("--table", metavar="IMAGE", help="Test this image in place of the profile's own.")
@options.together(options.tick_us, options.gains, _output, options.report, options.as_json)
@options.csv
def replay(
    trace: str,
    radio: str,
    port: str | None = None,
    policy: Any = None,
    lookahead: float | None = None,
    slack: float | None = None,
    capacity: int | None = None,
    max_gap: float | None = None,
    table: str | None = None,
    tick_us: int | None = None,
    gains: str | None = None,
    output: str | None = None,
    report: str | None = None,
    as_json: bool = False,
    **csv: Any,
) -> Status:
    """Run a trace on a board, and verify it against the offline solver.

    With neither --lookahead nor --slack, the slack is measured from the trace.
    """
    _prepare(output, report, trace, radio, gains, table)
    profile = options.load_radio(radio, gains, CsvOptions(**csv))
    image = read_image(table) if table else None
    packets = options.load_trace(trace, profile, CsvOptions(**csv))
    with talking_to_a_board("nothing was written, so run the replay again") as progress:
        result = run.replay(
            packets,
            profile,
            port=port,
            policy=policy,
            lookahead_s=lookahead,
            slack_s=slack,
            capacity=capacity,
            max_gap_percent=max_gap,
            tick_us=tick_us,
            image=image,
            progress=progress,
        )
    note(result.notes)
    return _finish(Summary(result.offline, result), output, report, as_json)


@click.command()
@options.together(_output, options.report, options.as_json)
@click.pass_context
def demo(context: click.Context, /, **outputs: Any) -> Status:
    """Replay a bundled trace on the virtual board."""
    note(["replaying bursts with 3 s deadlines on the circuit profile, with 5 s of lookahead"])
    folder = bundled_folder()
    files = {"trace": str(folder / "demo.csv"), "radio": str(folder / "circuit.toml")}
    status: Status = context.invoke(replay, lookahead=5.0, **files, **outputs)
    return status
