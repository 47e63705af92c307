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
from ..._model.tables import DEFAULT_TICK_US
from ..._solvers.solve import ALGORITHMS, DEFAULT_PASSES, solve_problem
from ..report.page import check_libraries, render
from ..summary import advice, details, verdict
from ..summary.as_json import as_json as summary_json
from ..summary.figures import Figures
from ..summary.units import joules
from . import options, reach
from .terminal import Status, columns, note, progress_bars, show_result, talking_to_a_board

_CHANNELS_SHOWN = 6

_output = click.option("-o", "--output", metavar="CSV", help="Write the schedule.")


def _prepare(output: str | None, report: str | None, *inputs: str | None) -> None:
    if output == report == "-":
        raise InputError("only one of --output and --report can have standard output")
    check_outputs([output, report], inputs)
    if report:
        check_libraries()


def _lines(figures: Figures) -> Iterator[str]:
    yield verdict.headline(figures)
    yield from verdict.problems(figures)
    yield from advice.broken_promise(figures)
    rows = [(row.label, joules(row.energy_j), row.remark) for row in verdict.energy_rows(figures)]
    yield from columns(rows, "<><")
    yield from verdict.worth(figures)
    remedies = advice.remedies(figures)
    yield from remedies[:1]
    yield from (f"  {line}" for line in remedies[1:])
    if not verdict.scheduling_pays(figures):
        yield "The best fixed setting:"
        yield from columns(verdict.fixed_settings(figures, _CHANNELS_SHOWN), "<<")
    for label, text in (*details.radio(figures), *details.run(figures)):
        yield f"{label.capitalize()}: {text}"
    yield from details.only_airtime(figures.problem.profile)
    yield from advice.no_setup(figures)
    if figures.replay:
        yield ""
        yield from advice.controller_lines(figures)


def _finish(figures: Figures, output: str | None, report: str | None, as_json: bool) -> Status:
    replayed = figures.replay
    if output:
        extra = {"queued": replayed.queued, "decision_us": replayed.decision_us} if replayed else {}
        with progress_bars() as progress:
            write_schedule(output, figures.schedule, extra, progress)
    if report:
        write_whole(report, [render(figures).encode()])
    summary = summary_json(figures) if as_json else {}
    show_result(_lines(figures), summary, as_json, output, report)
    return Status.OK if figures.passed else Status.FAILED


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
@options.together(options.setup, options.gains, reach.option, options.battery_wh)
@options.together(_output, options.report, options.as_json, options.csv)
def solve(
    trace: str,
    radio: str,
    algorithm: str,
    passes: int,
    setup: float | None,
    gains: str | None,
    skip_unreachable: bool,
    battery_wh: float | None,
    output: str | None,
    report: str | None,
    as_json: bool,
    **csv: Any,
) -> Status:
    """Find the least-energy schedule of a whole trace.

    TRACE is a CSV file, or "-" for standard input.
    """
    _prepare(output, report, trace, radio, gains)
    profile = options.load_radio(radio, gains, CsvOptions(**csv)).with_setup(setup)
    packets = options.load_trace(trace, profile, CsvOptions(**csv))
    packets, unreachable = reach.reachable(packets, profile, skip_unreachable)
    with progress_bars() as progress:
        solution = solve_problem(Problem(packets, profile), algorithm, passes, progress)
    return _finish(Figures(solution, None, battery_wh, unreachable), output, report, as_json)


@click.command()
@click.argument("trace")
@options.radio
@click.option("--port", help="A device or a pyserial URL. [default: the virtual board]")
@options.together(options.window, options.setup)
@click.option(
    "--max-gap",
    type=options.Finite(0),
    metavar="PERCENT",
    help="Fail if the energy is further than this above the optimum.",
)
@click.option("--table", metavar="IMAGE", help="Test this image in place of the profile's own.")
@options.together(options.tick_us, options.gains, reach.option, options.battery_wh)
@options.together(_output, options.report, options.as_json, options.csv)
def replay(
    trace: str,
    radio: str,
    port: str | None = None,
    policy: Any = None,
    lookahead: float | None = None,
    slack: float | None = None,
    capacity: int | None = None,
    setup: float | None = None,
    max_gap: float | None = None,
    table: str | None = None,
    tick_us: int | None = None,
    gains: str | None = None,
    skip_unreachable: bool = False,
    battery_wh: float | None = None,
    output: str | None = None,
    report: str | None = None,
    as_json: bool = False,
    **csv: Any,
) -> Status:
    """Run a trace on a board, and verify it against the offline solver.

    With neither --lookahead nor --slack, the slack is measured from the trace.
    """
    _prepare(output, report, trace, radio, gains, table)
    profile = options.load_radio(radio, gains, CsvOptions(**csv)).with_setup(setup)
    image = read_image(table) if table else None
    packets = options.load_trace(trace, profile, CsvOptions(**csv))
    packets, unreachable = reach.reachable(packets, profile, skip_unreachable)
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
    tick_given = image or tick_us or profile.controller.tick_us
    tick_fitted = not tick_given and result.settings.tick_us != DEFAULT_TICK_US
    figures = Figures(result.offline, result, battery_wh, unreachable, tick_fitted)
    return _finish(figures, output, report, as_json)


@click.command()
@click.option("--sensor", is_flag=True, help="A battery sensor's readings on LoRa, instead.")
@options.together(options.battery_wh, _output, options.report, options.as_json)
@click.pass_context
def demo(context: click.Context, /, sensor: bool, **given: Any) -> Status:
    """Replay a bundled trace on the virtual board."""
    if sensor:
        trace, radio = "sensor.csv", "lora-sensor.toml"
        note(["replaying a sensor's readings on the lora-sensor profile, with no lookahead"])
    else:
        trace, radio, given["lookahead"] = "demo.csv", "circuit.toml", 5.0
        note(["replaying bursts with 3 s deadlines on the circuit profile, with 5 s of lookahead"])
    folder = bundled_folder()
    files = {"trace": str(folder / trace), "radio": str(folder / radio)}
    status: Status = context.invoke(replay, **files, **given)
    return status
