"""The wording of the verdict: what happened, what it cost, and whether that is a saving."""

from typing import NamedTuple

from ..._model.schedule import Schedule
from ..._solvers.baselines.settings import ChannelSetting
from ..._studies.baselines import NO_SAVING_PERCENT
from .figures import Figures
from .units import counted, duration, numbered, percent

SETTING = "the best fixed setting"
TIMER = "the best fixed timer"
_SAME_AS_TIMER_PERCENT = 1
_NEARLY_PERCENT = 5
_CAUSES = {
    "full_power": "even at full power",
    "duty_cycle": "held back by the duty cycle",
    "urgent_packets": "overtaken by urgent packets",
    "frame_on_air": "urgent, but behind a frame on the air",
    "broken_promise": "because the trace breaks the promise of slack",
    "other": "though full power would be in time",
}


class EnergyRow(NamedTuple):
    label: str
    energy_j: float
    remark: str = ""


def headline(figures: Figures) -> str:
    counts = f"{counted(len(figures.schedule), 'packet')}, {len(figures.late_packets):,} late"
    if figures.replay:
        return f"{'Verified' if figures.replay.verified else 'NOT verified'}: {counts}"
    return f"{'Optimal' if figures.offline.exact else 'Scheduled'}: {counts}"


def problems(figures: Figures) -> list[str]:
    replay = figures.replay
    lines = [f"Check failed: {text}" for text in replay.failures] if replay else []
    if late := figures.late_packets:
        causes = {_CAUSES[cause]: count for cause, count in figures.late_causes.items() if count}
        why = "; ".join(f"{n:,} {text}" if len(causes) > 1 else text for text, n in causes.items())
        lines.append(f"Late: {numbered(late)} ({why})")
    if replay and figures.would_refuse:
        enough = figures.enough_capacity
        lines.append(
            f"A live node would refuse {counted(figures.would_refuse, 'packet')}, which this "
            f"replay let wait outside the queue of {replay.settings.capacity:,}."
            + (f" With --capacity {enough} it refuses none." if enough else "")
        )
    if figures.unreachable:
        lines.append(
            f"Left out: {counted(figures.unreachable, 'packet')} that no setting can reach"
        )
    return lines


def _baseline_row(figures: Figures, label: str, schedule: Schedule, how: str) -> EnergyRow:
    late = int(schedule.late.sum())
    differs = f"; {late:,} late" if late != len(figures.late_packets) else ""
    return EnergyRow(label, schedule.total_energy_j, f"{how}, with hindsight{differs}")


def energy_rows(figures: Figures) -> list[EnergyRow]:
    best, rows = figures.best_known, []
    if figures.replay or not figures.offline.exact:
        side = "above" if figures.gap_percent > -1e-4 else "below"
        reference = "optimum" if best.exact else "lower bound"
        gap = f"{percent(abs(figures.gap_percent))} {side} the {reference}"
        label = "board" if figures.replay else "this schedule"
        rows.append(EnergyRow(label, figures.schedule.total_energy_j, gap))
    if best.exact:
        gap = f"duality gap {max(abs(best.duality_gap), 1e-16):.0e}"
        rows.append(EnergyRow("offline optimum", best.schedule.total_energy_j, gap))
    else:
        if best.schedule is not figures.schedule:
            rows.append(EnergyRow("best offline schedule", best.schedule.total_energy_j))
        loose = f", but loose: it lets {counted(best.waived, 'packet')} wait for the duty cycle"
        rows.append(
            EnergyRow("lower bound", best.lower_bound_j, "proven" + loose * bool(best.waived))
        )
    if timer := figures.timer:
        period = f"every {duration(timer.period_s)}"
        rows.append(_baseline_row(figures, "best fixed timer", timer.schedule, period))
    setting = f"one {'mode' if figures.has_modes else 'rate'} for each channel"
    setting = "each packet at once" if figures.problem.framed else setting
    rows.append(_baseline_row(figures, "best fixed setting", figures.fixed, setting))
    if figures.full_power_j is not None:
        rows.append(EnergyRow("full power", figures.full_power_j))
    return rows


def compared(saving_percent: float, baseline: str) -> str:
    if saving_percent >= NO_SAVING_PERCENT:
        return f"saves {percent(saving_percent)} over {baseline}"
    if saving_percent > -NO_SAVING_PERCENT:
        return f"spends the same as {baseline}"
    return f"spends {percent(-saving_percent)} more than {baseline}"


def scheduling_pays(figures: Figures) -> bool:
    return max(figures.possible_saving_percent, figures.saving_percent) >= NO_SAVING_PERCENT


def _result(figures: Figures) -> str:
    saving, over_timer = figures.saving_percent, figures.timer_saving_percent
    text = compared(saving, SETTING)
    if over_timer is not None and scheduling_pays(figures):
        second = compared(over_timer, TIMER)
        verb, rest = second.split(" ", 1)
        contrary = max(saving, over_timer) >= NO_SAVING_PERCENT and figures.loses
        text += (
            f" and {rest}"
            if text.startswith(verb)
            else f", {'but' if contrary else 'and'} {second}"
        )
    return f"{'The board' if figures.replay else 'This schedule'} {text}."


def worth(figures: Figures) -> list[str]:
    """Whether scheduling is worth it here, in plain words. A loss comes last, before its remedy."""
    saving, over_timer = figures.saving_percent, figures.timer_saving_percent
    if not scheduling_pays(figures):
        at_once = "sending each packet at once at " if figures.problem.framed else ""
        plain = f"{at_once}a fixed setting for each channel"
        nothing = f"Scheduling saves nothing here: {plain} is as cheap."
        return [nothing, _result(figures)] if figures.loses else [nothing]
    lines = [_result(figures)]
    extra_late = len(figures.late_packets) - int(figures.fixed.late.sum())
    if saving < NO_SAVING_PERCENT:
        possible = percent(figures.possible_saving_percent)
        return [f"With the whole trace known in advance, scheduling would save {possible}.", *lines]
    if extra_late > 0:
        more = counted(extra_late, "more late packet")
        lines.append(f"The comparison flatters it: it has {more} than {SETTING}.")
    if over_timer is not None and over_timer < _NEARLY_PERCENT:
        how = "as well" if over_timer < _SAME_AS_TIMER_PERCENT else "nearly as well"
        how = "better" if over_timer < -_SAME_AS_TIMER_PERCENT else how
        lines.append(f"A plain timer that sends whatever waits does {how} here.")
    return lines


def _setting(setting: ChannelSetting) -> str:
    text = f"{setting.mode or f'{setting.rate_bps:.10g} bit/s'} at {setting.power_dbm:g} dBm"
    others = []
    if count := setting.exceptions:
        others.append(f"{count:,} need{'s' * (count == 1)} another setting")
    if setting.cheaper:
        others.append(f"{setting.cheaper:,} can use a cheaper one")
    if others:
        text += f"; of {counted(setting.packets, 'packet')}, {' and '.join(others)}"
    return text


def fixed_settings(figures: Figures, most: int) -> list[tuple[str, str]]:
    """The best fixed setting of the busiest channels."""
    shown, rest = figures.fixed_settings[:most], figures.fixed_settings[most:]
    rows = [(setting.name, _setting(setting)) for setting in shown]
    if rest:
        packets = counted(sum(setting.packets for setting in rest), "packet")
        text = f"with {packets}; --json lists them all"
        if exceptions := sum(setting.exceptions for setting in rest):
            text = f"with {packets}, {exceptions:,} of which need another; --json lists them all"
        rows.append((f"{len(rest):,} more", text))
    return rows
