"""The verdict and the figures that the terminal, the JSON object and the report all show."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._board.replay.run import Replay
from .._model.modes import ModalRadio
from .._model.schedule import Schedule
from .._solvers.baselines.fixed import best_fixed, fixed_settings, full_power
from .._solvers.solve import Solution, solve_problem

NO_SAVING_PERCENT = 0.1
_LISTED = 10


class EnergyRow(NamedTuple):
    label: str
    energy_j: float
    remark: str = ""


def joules(energy_j: float) -> str:
    for prefix, scale in (("", 1.0), ("m", 1e-3), ("u", 1e-6)):
        if energy_j >= scale:
            return f"{energy_j / scale:.6g} {prefix}J"
    return f"{energy_j / 1e-9:.6g} nJ"


def percent(value: float) -> str:
    if abs(value) < 1e-4:
        return "0%"
    return f"{value:,.0f}%" if value >= 1000 else f"{value:.3g}%"


def listed(items: list[Any]) -> str:
    more = f" and {len(items) - _LISTED:,} more" if len(items) > _LISTED else ""
    return ", ".join(map(str, items[:_LISTED])) + more


@dataclass(frozen=True, eq=False)
class Summary:
    """Of an offline solution, or of a replay and its offline solution."""

    offline: Solution
    replay: Replay | None = None

    @property
    def schedule(self) -> Schedule:
        return self.replay.schedule if self.replay else self.offline.schedule

    @property
    def discrete(self) -> bool:
        return isinstance(self.schedule.problem.radio, ModalRadio)

    @property
    def passed(self) -> bool:
        return not self.late_packets and (self.replay is None or self.replay.verified)

    @cached_property
    def late_packets(self) -> list[int]:
        packets: list[int] = self.schedule.trace.packet[self.schedule.late].tolist()
        return packets

    @cached_property
    def best_known(self) -> Solution:
        """The optimum or, for a discrete radio, the best schedule found."""
        if self.offline.exact or self.offline.algorithm == "fast":
            return self.offline
        return solve_problem(self.schedule.problem)

    @property
    def reference_name(self) -> str:
        return "lower bound" if self.discrete else "optimum"

    @cached_property
    def full_power_j(self) -> float | None:
        schedule = full_power(self.schedule.problem)
        return schedule.total_energy_j if schedule else None

    @property
    def best_fixed_j(self) -> float:
        return best_fixed(self.schedule.problem).total_energy_j

    @property
    def gap_percent(self) -> float:
        return self.best_known.gap_percent(self.schedule)

    def _saving_percent(self, schedule: Schedule) -> float:
        return 100 * (1 - schedule.total_energy_j / self.best_fixed_j)

    @property
    def scheduling_pays(self) -> bool:
        return self._saving_percent(self.best_known.schedule) >= NO_SAVING_PERCENT

    @property
    def verdict(self) -> str:
        counts = f"{len(self.schedule):,} packets, {len(self.late_packets):,} late"
        if self.replay:
            return f"{'Verified' if self.replay.verified else 'NOT verified'}: {counts}"
        return f"{'Optimal' if self.offline.exact else 'Scheduled'}: {counts}"

    @property
    def problems(self) -> list[str]:
        lines = [f"Check failed: {text}" for text in self.replay.failures] if self.replay else []
        if self.late_packets:
            problem = self.schedule.problem
            forced = np.count_nonzero(self.schedule.late & (problem.full > problem.deadline))
            count = len(self.late_packets)
            cause = "even at full power" if forced == count else f"{forced:,} even at full power"
            lines.append(f"Late: packet{'s' * (count > 1)} {listed(self.late_packets)} ({cause})")
        return lines

    @property
    def energy_rows(self) -> list[EnergyRow]:
        spent = self.schedule.total_energy_j
        rows = []
        if self.replay or not self.offline.exact:
            side = "above" if self.gap_percent > -1e-4 else "below"
            gap = f"{percent(abs(self.gap_percent))} {side} the {self.reference_name}"
            rows.append(EnergyRow("board" if self.replay else "this schedule", spent, gap))
        best = self.best_known
        if self.discrete:
            if best.schedule is not self.schedule:
                rows.append(EnergyRow("best offline schedule", best.schedule.total_energy_j))
            rows.append(EnergyRow("lower bound", best.lower_bound_j, "proven"))
        else:
            gap = f"duality gap {max(abs(best.duality_gap), 1e-16):.0e}"
            rows.append(EnergyRow("offline optimum", best.schedule.total_energy_j, gap))
        setting = f"one {'mode' if self.discrete else 'rate'} for each channel, with hindsight"
        rows.append(EnergyRow("best fixed setting", self.best_fixed_j, setting))
        if self.full_power_j is not None:
            rows.append(EnergyRow("full power", self.full_power_j))
        return rows

    @property
    def worth(self) -> str:
        """Whether scheduling is worth it here, in plain words."""
        if not self.scheduling_pays:
            return "Scheduling saves nothing here: a fixed setting for each channel is as cheap."
        saving = self._saving_percent(self.schedule)
        subject = "The board" if self.replay else "This schedule"
        if saving >= NO_SAVING_PERCENT:
            return f"{subject} saves {percent(saving)} over the best fixed setting."
        possible = percent(self._saving_percent(self.best_known.schedule))
        return (
            f"{subject} saves nothing over the best fixed setting. "
            f"With the whole trace known, scheduling saves {possible}."
        )

    @cached_property
    def fixed_settings(self) -> list[tuple[str, str]]:
        return fixed_settings(self.schedule.problem)

    def _packets(self, indices: list[int]) -> list[int]:
        packets: list[int] = self.schedule.trace.packet[indices].tolist()
        return packets

    def _structure(self) -> dict[str, list[Any]]:
        offline = self.offline
        if offline.algorithm != "gctda":
            return {}
        return {
            "busy_periods": [self._packets(list(period)) for period in offline.busy_periods],
            "left_critical": self._packets(offline.left_critical),
            "right_critical": self._packets(offline.right_critical),
        }

    @property
    def details(self) -> list[tuple[str, str]]:
        if replay := self.replay:
            settings, times = replay.settings, replay.decision_us
            lookahead_s, slack_s = (
                ticks * settings.tick_us / 1e6 for ticks in (settings.lookahead, settings.slack)
            )
            window = f"lookahead {lookahead_s:g} s, slack {slack_s:g} s"
            hindsight = " (hindsight)" if settings.hindsight else ""
            kernel = "viper" if replay.viper else "bytecode"
            return [
                ("policy", f"{settings.policy}, {window}{hindsight}"),
                (
                    "decision time",
                    f"median {np.median(times):g} us, worst {times.max()} us ({kernel})",
                ),
                ("ran on", replay.board),
            ]
        details = [("algorithm", self.offline.algorithm)]
        if self.offline.passes is not None:
            state = "converged" if self.offline.converged else "stopped at the limit"
            details.append(("passes", f"{self.offline.passes:,}, {state}"))
        for key, items in self._structure().items():
            texts = [f"{item[0]}-{item[1]}" if isinstance(item, list) else item for item in items]
            details.append((key.replace("_", " "), listed(texts) or "none"))
        return details

    def as_json(self) -> dict[str, Any]:
        """The keys are public: docs/commands.md lists them."""
        offline, replay = self.offline, self.replay
        result: dict[str, Any] = {
            "packets": len(self.schedule),
            "late": len(self.late_packets),
            "late_packets": self.late_packets,
            "energy_j": self.schedule.total_energy_j,
            "lower_bound_j": offline.lower_bound_j,
            "gap_percent": self.gap_percent,
            "exact": offline.exact,
            "best_fixed_energy_j": self.best_fixed_j,
            "full_power_energy_j": self.full_power_j,
            "saving_percent": self._saving_percent(self.schedule),
        }
        if replay is None:
            result |= {"algorithm": offline.algorithm, "duality_gap": offline.duality_gap}
            if offline.passes is not None:
                result |= {"passes": offline.passes, "converged": offline.converged}
            return result | self._structure()
        return result | {
            "optimal_energy_j": offline.reference_j,
            "verified": replay.verified,
            "failures": replay.failures,
            "board": replay.board,
            "kernel": "viper" if replay.viper else "bytecode",
            "decision_us_median": float(np.median(replay.decision_us)),
            "decision_us_worst": int(replay.decision_us.max()),
        }
