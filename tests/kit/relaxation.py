"""A discrete radio's problem as linear programs for HiGHS. Nothing here imports gctda."""

import functools

import numpy as np

from .reference import departures, mode_options


def _worth_using(document, bits, gain_db):
    """(airtime, energy) of the modes that no faster one is as cheap as, fastest first."""
    kept = []
    for option in sorted(option[1:] for option in mode_options(document, bits, gain_db)):
        if not kept or option[1] < kept[-1][1]:
            kept.append(option)
    return kept


def linear_program(document, trace):
    """A function that returns the least energy, if a packet could mix modes."""
    from scipy import sparse
    from scipy.optimize import linprog

    count, gain_db = len(trace.bits), trace.gain_db
    if gain_db is None:
        gain_db = [document["channels"][name] for name in trace.channel]
    options_of = functools.cache(functools.partial(_worth_using, document))
    options = [options_of(*pair) for pair in zip(trace.bits, gain_db, strict=True)]
    owner = np.repeat(np.arange(count), [len(each) for each in options])
    airtime, energy = np.concatenate(options).T
    due = np.maximum(trace.deadline_s, departures(trace.arrival_s, [o[0][0] for o in options]))

    # The variables are each option's share, and then each packet's departure.
    where = (owner, np.arange(len(owner)))
    shares = sparse.csr_array((np.ones(len(owner)), where), (count, len(owner) + count))
    starts = sparse.hstack([-sparse.csr_array((airtime, where)), sparse.eye_array(count)]).tocsr()
    previous = sparse.eye_array(count - 1, len(owner) + count, k=len(owner))
    program = {
        "c": np.append(energy, np.zeros(count)),
        "A_ub": sparse.vstack([-starts, previous - starts[1:]]),
        "b_ub": np.append(-trace.arrival_s, np.zeros(count - 1)),
        "A_eq": shares,
        "b_eq": np.ones(count),
        "bounds": [(0, None)] * len(owner) + [(None, limit) for limit in due],
    }
    return lambda: linprog(**program, method="highs").fun


def fixed_modes_program(document, trace, groups):
    """The least energy with one mode for each group, whose packets have one gain."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    options_of = functools.cache(functools.partial(mode_options, document))
    options = [options_of(*pair) for pair in zip(trace.bits, trace.gain_db, strict=True)]
    count, modes = len(options), max(map(len, options))
    columns = (max(groups) + 1) * modes
    airtime, energy = np.zeros((2, count, columns))
    for packet, (group, offered) in enumerate(zip(groups, options, strict=True)):
        own = slice(group * modes, group * modes + len(offered))
        airtime[packet, own], energy[packet, own] = np.array([each[1:] for each in offered]).T
    one_each = LinearConstraint(np.kron(np.eye(columns // modes), np.ones(modes)), 1, 1)
    usable = Bounds(0, airtime.any(axis=0).astype(float))

    # Runs of packets that a trial overruns are added as constraints, until there is none.
    constraints = [one_each]
    while True:
        result = milp(energy.sum(axis=0), integrality=1, bounds=usable, constraints=constraints)
        finish = departures(trace.arrival_s, airtime @ result.x.round())
        over = finish - trace.deadline_s
        if over.max() < 1e-6:
            return result.fun
        heads = np.flatnonzero(np.append(True, finish[:-1] <= trace.arrival_s[1:]))
        for first, period in zip(heads, np.split(over, heads[1:]), strict=True):
            if period.max() >= 1e-6:
                last = first + period.argmax()
                budget = trace.deadline_s[last] - trace.arrival_s[first]
                constraints.append(LinearConstraint(airtime[first : last + 1].sum(0), ub=budget))
