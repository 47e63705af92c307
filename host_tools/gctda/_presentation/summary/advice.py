"""The wording of what to do next: mend a loss, and make a node run as the replay did."""

import json

from ..._studies.remedies import Change, patience_s
from .figures import Figures
from .units import exactly, listed
from .verdict import compared

_LIVE_SETUP_S = 0.003
_MEASURED = {
    "tick_us": "hindsight: chosen to fit this trace",
    "slack_s": "hindsight: what this trace keeps. Your traffic must keep it too",
}


def marked_urgent(figures: Figures, change: Change) -> list[int]:
    if change.urgent_within_s is None:
        return []
    problem = figures.problem
    return figures.numbers((patience_s(problem) <= change.urgent_within_s) & ~problem.urgent)


def options(change: Change) -> str:
    """The part of a change that is made on the command line."""
    words = [f"--policy {change.policy}"] if change.policy else []
    words += [f"--lookahead {exactly(change.lookahead_s)}"] if change.lookahead_s else []
    words += [f"--slack {exactly(change.slack_s)}"] if change.slack_s else []
    words += [f"--capacity {change.capacity}"] if change.capacity else []
    return " ".join(words)


def _in_words(figures: Figures, change: Change) -> str:
    steps = ["hold = true in the profile"] if change.hold else []
    if packets := marked_urgent(figures, change):
        which = f"packet{'s' * (len(packets) > 1)} {listed(packets)}"
        steps.append(f"{which} (due within {exactly(change.urgent_within_s or 0)} s) marked urgent")
    return " and ".join(filter(None, [*steps, options(change)]))


def remedies(figures: Figures) -> list[str]:
    """A heading, and a line for each change that helped when it was tried."""
    tried = figures.remedies
    if tried is None:
        return []
    where = "this trace"
    if tried.packets < len(figures.schedule):
        where = f"the {tried.packets:,} packets where it loses most"
    if not tried.found:
        return [f"No change of slack, lookahead or capacity mended that, as tried on {where}."]
    timer_wins = (figures.timer_saving_percent or 0) < figures.saving_percent and figures.timer
    baseline = "the timer" if timer_wins else "the fixed setting"
    return [f"What {'mends' if tried.found[0].mends else 'narrows'} that, as tried on {where}:"] + [
        f"With {_in_words(figures, change)}, it {compared(saving_percent, baseline)}."
        for change, saving_percent in tried.found
    ]


def no_setup(figures: Figures) -> list[str]:
    if figures.replay is None or figures.problem.profile.controller.setup_s is not None:
        return []
    return [
        f"No setup time was counted. A live node allows {_LIVE_SETUP_S * 1000:g} ms unless the "
        f"profile has setup_s: try --setup {_LIVE_SETUP_S:g}."
    ]


def controller_lines(figures: Figures) -> list[str]:
    """TOML to paste into the profile."""
    if figures.replay is None:
        return []
    keys = figures.controller
    remarks = {name: _MEASURED[name] for name in figures.hindsight}
    if keys["lookahead_s"]:
        remarks["lookahead_s"] = "the firmware must announce each packet this long before"
    if not keys["setup_s"]:
        remarks["setup_s"] = "no real node is this quick"
    lines = ["[controller]  # in the profile, this makes Node.configured run as the replay did"]
    for name, value in keys.items():
        text = exactly(value) if isinstance(value, float) else json.dumps(value)
        lines.append(f"{name} = {text}" + (f"  # {remarks[name]}" if name in remarks else ""))
    return lines
