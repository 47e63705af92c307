"""--skip-unreachable, which solve, replay and sweep share."""

import click

from ..._model.profile import Profile
from ..._model.reach import within_reach
from ..._model.trace import Trace
from .terminal import note

option = click.option(
    "--skip-unreachable", is_flag=True, help="Leave out the packets that no setting can reach."
)


def reachable(trace: Trace, profile: Profile, skip: bool) -> tuple[Trace, int]:
    """The packets to schedule, and how many were left out."""
    rest = within_reach(trace, profile) if skip else trace
    if skipped := len(trace) - len(rest):
        note([f"left out {skipped:,} of {len(trace):,} packets, which no setting can reach"])
    return rest, skipped
