"""The wording of what to do next: mend a loss, and make a node run as the replay did."""

import json

from ..._studies.changes import Change, kept_slack_s, marking_the_tight, patience_s
from .figures import Figures
from .node_settings import controller
from .units import counted, exactly, numbered
from .verdict import SETTING, TIMER, compared

LIVE_SETUP_S = 0.003  # what a live node allows if its table image has no setup time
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
    words += [f"--tick-us {change.tick_us}"] if change.tick_us else []
    return " ".join(words)


def _marking(figures: Figures, change: Change) -> str:
    if not (packets := marked_urgent(figures, change)):
        return ""
    due = f"due within {exactly(change.urgent_within_s or 0)} s"
    return f"{numbered(packets)} ({due}) marked urgent"


def _in_words(figures: Figures, change: Change) -> str:
    hold = "hold = true in the profile" if change.hold else ""
    return " and ".join(filter(None, [options(change), hold, _marking(figures, change)]))


def remedies(figures: Figures) -> list[str]:
    """A heading, and a line for each change that helped when it was tried."""
    tried = figures.remedies
    if tried is None or figures.replay is None:
        return []
    if figures.loss_is_rounding and not tried.found:
        return [
            "That is only on paper: the board counts each airtime in whole ticks of "
            f"{figures.replay.settings.tick_us} us, and the radio takes its true time."
        ]
    where = "this trace"
    if tried.packets < len(figures.schedule):
        where = f"the {tried.packets:,} packets where it loses most"
    if not tried.found:
        return [f"More slack, lookahead or capacity did not mend that, as tried on {where}."]
    effects = dict.fromkeys("mends" if remedy.mends else "narrows" for remedy in tried.found)
    lines = [f"What {' or '.join(effects)} that, as tried on {where}:"]
    for change, saving_percent, over_timer in tried.found:
        result = compared(saving_percent, TIMER if over_timer else SETTING)
        lines.append(f"With {_in_words(figures, change)}, the board {result}.")
    return lines


def broken_promise(figures: Figures) -> list[str]:
    """Which promise the trace would keep, if packets are late for a broken one."""
    if not figures.late_causes["broken_promise"]:
        return []
    kept_s = kept_slack_s(figures.problem)
    text = f"The trace keeps --slack {exactly(kept_s)}"
    marking = marking_the_tight(figures.problem)
    if marking and (marking.slack_s or 0) > kept_s:
        text += f", or {options(marking)} with {_marking(figures, marking)}"
    return [f"{text}."]


def no_setup(figures: Figures) -> list[str]:
    if figures.replay is None or figures.problem.profile.controller.setup_s is not None:
        return []
    return [
        f"No setup time was counted, but a live node allows {LIVE_SETUP_S * 1000:g} ms unless the "
        f"profile has setup_s: try --setup {LIVE_SETUP_S:g}."
    ]


def controller_lines(figures: Figures) -> list[str]:
    """TOML to paste into the profile."""
    if figures.replay is None:
        return []
    keys, node = controller(figures.replay), "Node"
    remarks = {name: _MEASURED[name] for name in figures.hindsight}
    if keys["lookahead_s"]:
        node = "LookaheadNode"
        remarks["lookahead_s"] = "announce each packet this long before; a plain Node ignores it"
    if not figures.promise_kept:
        kept = exactly(kept_slack_s(figures.problem))
        remarks["slack_s"] = f"this trace breaks that promise: it keeps {kept} s"
    if figures.would_refuse:
        remarks["capacity"] = f"a live node refuses {counted(figures.would_refuse, 'packet')}"
    if not keys["setup_s"]:
        remarks["setup_s"] = "no real node is this quick"
    lines = [
        f"[controller]  # replace the profile's with this, and {node}.configured runs as replayed"
    ]
    for name, value in keys.items():
        text = exactly(value) if isinstance(value, float) else json.dumps(value)
        lines.append(f"{name} = {text}" + (f"  # {remarks[name]}" if name in remarks else ""))
    return lines
