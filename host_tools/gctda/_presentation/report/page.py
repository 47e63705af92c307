"""The report: one page that needs no network and runs no script."""

from pathlib import Path

from ..._model.errors import require
from ..summary import Summary, joules


def check_libraries() -> None:
    for module in ("jinja2", "matplotlib"):
        require(module, "report")


def render(summary: Summary) -> str:
    import jinja2

    from .charts import charts

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["joules"] = joules
    problem = summary.schedule.problem
    rows = summary.energy_rows
    scheduled_j = max(row.energy_j for row in rows if row.label != "full power")
    return environment.get_template("page.html").render(
        summary=summary,
        trace=Path(problem.trace.source).name,
        profile=Path(problem.profile.name).name,
        origin_s=problem.trace.origin_s,
        # Full power can be a hundred times the rest, which would leave their bars unreadable.
        scale_j=min(max(row.energy_j for row in rows), 2 * scheduled_j),
        charts=charts(summary),
        notes=problem.trace.notes + (summary.replay.notes if summary.replay else []),
    )
