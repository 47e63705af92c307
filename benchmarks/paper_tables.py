"""The paper's Tables I to IV."""

from gctda._model.types import no_progress
from gctda._presentation.summary import percent
from gctda._studies import paper

from .markdown import table


def main() -> None:
    results = paper.offline_tables(no_progress)
    rows = []
    for name, experiment in paper.TABLES.items():
        groups = {
            profile: [row for row in results if (row.table, row.profile) == (name, profile)]
            for profile in paper.PROFILES
        }
        figures = {"paper": [(r.paper_excess_percent, r.paper_seconds) for r in groups["wide"]]}
        figures |= {
            profile: [(row.excess_percent, row.seconds) for row in group]
            for profile, group in groups.items()
        }
        for source, ((_, exact_s), (lookup, lookup_s), (left, iterative_s)) in figures.items():
            ratios = (
                f"{seconds / exact_s:,.3g}"
                if seconds < 999 * exact_s
                else f"{seconds / exact_s:,.0f}"
                for seconds in (lookup_s, iterative_s)
            )
            rows.append([name, source, percent(lookup), percent(left), experiment.passes, *ratios])
    header = ["Table", "Source", "GCTDA_TL excess", "MoveRight excess", "Passes"]
    table("Tables I to IV", [*header, "GCTDA_TL time / GCTDA's", "MoveRight time / GCTDA's"], rows)
