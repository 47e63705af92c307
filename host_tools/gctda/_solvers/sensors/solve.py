"""The best schedule that is found for a framed problem, and what its lower bound assumes."""

import numpy as np

from ..._model.problem import Problem
from ..._model.schedule import Schedule
from ..._model.types import Floats, Progress
from .baselines import at_once, best_timer
from .deadlines import exposed_to_duty, guaranteed_s
from .dispatch import dispatch
from .duty import hurried
from .frames import Frames, latest_ends
from .plan import Plan, plans


def _dispatched(plan: Plan, budget_s: float | None) -> Schedule:
    problem, ordinary = plan.frames.problem, ~plan.frames.urgent
    size = plan.frames.size[ordinary]
    frames = Frames(problem, np.flatnonzero(~problem.urgent), np.cumsum(size) - size)
    setting = plan.setting.select(ordinary)
    work_s = setting.airtime_s + problem.setup_s
    # A frame may be late for an urgent one that goes before it, but may not wait for that.
    begin_s = np.minimum(plan.begin_s[ordinary], latest_ends(frames.due, work_s) - work_s)
    return dispatch(frames, setting, np.maximum(begin_s, frames.last_arrival), budget_s, adapt=True)


def _without_duty(plan: Plan) -> Schedule:
    if plan.frames.urgent.any():
        return _dispatched(plan, None)
    return plan.frames.schedule(plan.setting, plan.begin_s, plan.woke)


def _rank(schedule: Schedule) -> tuple[int, float]:
    return int(schedule.late.sum()), schedule.total_energy_j


def best_schedule(problem: Problem, progress: Progress) -> tuple[Schedule, Floats]:
    """The schedule, and the deadline that the bound should assume for each packet."""
    if not problem.limited and problem.urgent.any():
        cause = f"an urgent packet goes at full power; give {problem.profile.name} a max_power_dbm"
        raise problem.trace.error(int(problem.urgent.argmax()), cause)
    tried = ((_without_duty(plan), plan) for plan in plans(problem, progress))
    wanted, plan = min(tried, key=lambda each: _rank(each[0]))
    best = wanted
    if wanted.sent.hour_airtime_s().max() > (problem.hour_budget_s or np.inf):
        shorter = plan._replace(setting=hurried(plan.frames, plan.setting, plan.begin_s))
        best = _dispatched(shorter, problem.hour_budget_s)
    timer = best_timer(problem)
    for rival in (at_once(problem), *([timer.schedule] if timer else [])):
        if rival.late.sum() <= best.late.sum() and rival.total_energy_j < best.total_energy_j:
            best = rival
    return best, np.where(exposed_to_duty(wanted), np.inf, guaranteed_s(problem))
