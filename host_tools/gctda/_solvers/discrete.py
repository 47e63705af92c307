"""Discrete modes: prices for a lower bound, and a good feasible schedule. Neither is exact."""

import numpy as np

from .._model.problem import Problem, departures, time_tolerance
from .._model.schedule import Schedule
from .._model.types import Floats, Ints, Progress
from .beam import best_of_each_stretch, trace_back
from .segments import Segments

_BLOCK = 8192
_BISECTIONS = 26
_BEAM = 48


def relaxed_prices(problem: Problem) -> Floats:
    """The optimal prices, in watts, if a packet could mix two modes."""
    radio = problem.modal
    prices = np.empty(len(problem))
    lowest = np.log(min(radio.steps_supply_w) * 1e-6)
    highest = np.log(max(radio.steps_supply_w) * 1e6)
    whole = Segments.of(problem)
    whole.floor[:], whole.ceiling[:] = lowest, highest
    stack = [(block, 0) for block in whole.blocks(_BLOCK)]
    while stack:
        work, rounds = stack.pop()
        work.price = (work.floor + work.ceiling) / 2
        price = np.exp(work.price).repeat(work.lengths())
        if rounds == _BISECTIONS:
            prices[work.packet] = np.where((work.floor > lowest).repeat(work.lengths()), price, 0)
            continue
        airtime = np.concatenate(
            [
                _airtime_at(problem, work.packet[at : at + _BLOCK], price[at : at + _BLOCK])
                for at in range(0, len(price), _BLOCK)
            ]
        )
        work.cut(airtime)
        excess = work.total(airtime) - work.total(work.step)
        work.narrow(np.where(excess > work.tolerance_s, 1.0, -1.0))
        stack += [(block, rounds + 1) for block in work.blocks(_BLOCK)]
    return prices


def _airtime_at(problem: Problem, packet: Ints, price: Floats) -> Floats:
    options = problem.modal.options(problem.bits[packet], problem.gain_db[packet])
    best = (options.energy_j + price[:, None] * options.airtime_s).argmin(axis=1)
    airtime: Floats = options.airtime_s[np.arange(len(best)), best]
    return airtime


def _search(problem: Problem, prices: Floats, first: int, last: int, progress: Progress) -> Ints:
    """Beam search over one busy period's modes.

    A state is a departure and the energy so far. States that are both later and dearer than
    another go. Of the rest, those stay that are best once time is charged at the next price.
    """
    finish, energy = np.array([-np.inf]), np.zeros(1)
    history: list[np.ndarray] = []
    modes = len(problem.modal.modes)
    for start in range(first, last + 1, _BLOCK):
        part = slice(start, min(start + _BLOCK, last + 1))
        options = problem.modal.options(problem.bits[part], problem.gain_db[part])
        limits = problem.latest[part] + time_tolerance(problem.latest[part]) / 2
        for row, packet in enumerate(range(part.start, part.stop)):
            ends = (
                np.maximum(finish, problem.arrival[packet])[:, None] + options.airtime_s[row]
            ).ravel()
            costs = (energy[:, None] + options.energy_j[row]).ravel()
            kept = np.flatnonzero(ends <= max(limits[row], ends.min()))
            free = np.maximum(ends[kept], problem.earliest[packet])  # ending sooner gains nothing
            kept = kept[np.lexsort((costs[kept], free))]
            cheapest = np.minimum.accumulate(costs[kept])
            kept = kept[np.append(True, cheapest[1:] < cheapest[:-1])]
            if len(kept) > _BEAM:
                score = costs[kept] + prices[min(packet + 1, last)] * (ends[kept] - ends[kept[0]])
                # The best of each stretch, so that the beam keeps early and late states alike.
                kept = best_of_each_stretch(kept, score, _BEAM)
            finish, energy = ends[kept], costs[kept]
            history.append(kept.astype(np.int16))
            if not packet % 256:
                progress("solving", packet, len(problem))
    return trace_back(history, int(energy.argmin()), modes)


def choose_modes(problem: Problem, prices: Floats, progress: Progress) -> Ints:
    """The index of each packet's mode, in a schedule that meets every deadline that can be met."""
    choice = np.empty(len(problem), dtype=np.int64)
    airtime = np.empty(len(problem))
    for start in range(0, len(problem), _BLOCK):
        part = slice(start, start + _BLOCK)
        options = problem.modal.options(problem.bits[part], problem.gain_db[part])
        choice[part] = options.energy_j.argmin(axis=1)
        airtime[part] = np.take_along_axis(options.airtime_s, choice[part, None], 1)[:, 0]
    tolerance = time_tolerance(problem.latest) / 2
    for first, last in problem.busy_periods():
        part = slice(first, last + 1)
        finish = departures(problem.arrival[part], airtime[part])
        if (finish > problem.latest[part] + tolerance[part]).any():  # else the cheapest will do
            choice[part] = _search(problem, prices, first, last, progress)
    return choice


def schedule_of(problem: Problem, choice: Ints) -> Schedule:
    """Each packet in its chosen mode, at the cheapest power that closes the link."""
    airtime, power = np.empty((2, len(problem)))
    for start in range(0, len(problem), _BLOCK):
        part = slice(start, start + _BLOCK)
        options = problem.modal.options(problem.bits[part], problem.gain_db[part])
        airtime[part] = np.take_along_axis(options.airtime_s, choice[part, None], 1)[:, 0]
        power[part] = np.take_along_axis(options.power_dbm, choice[part, None], 1)[:, 0]
    return Schedule.back_to_back(problem, airtime, power, choice)
