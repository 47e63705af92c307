"""A trace and a radio together: P1 or P2, with the bounds that every solver shares."""

from functools import cached_property

import numpy as np

from .errors import suggestion
from .modes import ModalRadio
from .profile import Profile, reach_problem
from .shannon import ShannonRadio
from .trace import Trace
from .types import Bools, Floats

_BLOCK = 8192  # packets that fit in the cache


def departures(arrival: Floats, airtime: Floats) -> Floats:
    """x_i = max(x_{i-1}, a_i) + t_i. Extended precision keeps a long trace's sums from drifting."""
    finish = np.empty(len(arrival))
    previous = np.longdouble(-np.inf)
    for start in range(0, len(finish), _BLOCK):
        part = slice(start, start + _BLOCK)
        total = np.cumsum(airtime[part], dtype=np.longdouble)
        began = arrival[part] - (total - airtime[part])
        began[0] = max(began[0], previous)
        total += np.maximum.accumulate(began)
        finish[part], previous = total, total[-1]
    return finish


def time_tolerance(times: Floats) -> Floats:
    """What rounding in floats can add to a time: a nanosecond, or more after about a day."""
    return 1e-9 + 4e-14 * np.abs(times)


def runs(ends_one: Bools) -> list[tuple[int, int]]:
    """(first, last) of each run of packets, given which of all but the last packet end one."""
    last = np.append(np.flatnonzero(ends_one), len(ends_one))
    return list(zip(np.append(0, last[:-1] + 1).tolist(), last.tolist(), strict=True))


def _gains(trace: Trace, profile: Profile) -> Floats:
    if trace.gain_db is not None:
        weakest = int(trace.gain_db.argmin())
        if problem := reach_problem(profile.radio, trace.gain_db[weakest]):
            raise trace.error(weakest, problem)
        return trace.gain_db
    assert trace.codes is not None
    gains = []
    for code, name in enumerate(trace.names):
        if name not in profile.channels:
            known = list(profile.channels)[:1000]
            hint = suggestion(name, known) or (
                f"; it has {', '.join(map(repr, known[:8])) or 'none'}. Give gains with --gains"
            )
            cause = f"channel {name!r} is not in {profile.name}{hint}"
            raise trace.error(int(np.argmax(trace.codes == code)), cause)
        gains.append(profile.channels[name])
    return np.array(gains, dtype=float)[trace.codes]


class Problem:
    def __init__(self, trace: Trace, profile: Profile) -> None:
        self.trace = trace
        self.profile = profile
        self.radio: ShannonRadio | ModalRadio = profile.radio
        self.arrival = trace.arrival_s
        self.deadline = trace.deadline_s
        self.bits = trace.bits
        self.gain_db = _gains(trace, profile)
        self.shortest = self.radio.shortest_s(self.bits, self.gain_db)
        self.full = departures(self.arrival, self.shortest)
        self.due = np.maximum(self.deadline, self.full)
        self.limited = isinstance(self.radio, ModalRadio) or self.radio.max_power_dbm is not None
        if not self.limited and (self.full > self.deadline).any():
            raise trace.error(
                int(np.argmax(self.full > self.deadline)),
                f"no finite power meets this deadline; give {profile.name} a max_power_dbm",
            )

    def __len__(self) -> int:
        return len(self.arrival)

    @property
    def shannon(self) -> ShannonRadio:
        assert isinstance(self.radio, ShannonRadio)
        return self.radio

    @property
    def modal(self) -> ModalRadio:
        assert isinstance(self.radio, ModalRadio)
        return self.radio

    @cached_property
    def latest(self) -> Floats:
        """The latest departure from which full power still serves all later packets in time."""
        reverse = departures(-self.due[::-1], self.shortest[::-1])[::-1]
        latest = self.shortest - reverse
        return np.clip(latest, self.full, self.due, out=latest)

    @cached_property
    def earliest(self) -> Floats:
        """The earliest departure of a schedule that never idles by choice (Lemmas 3.1 and 3.2)."""
        following = np.append(self.arrival[1:], np.inf)
        return np.clip(following, self.full, self.latest, out=following)

    @cached_property
    def latest_start(self) -> Floats:
        """Each packet's start when the one before leaves at its latest."""
        return np.maximum(self.arrival, np.append(-np.inf, self.latest[:-1]))

    def busy_periods(self) -> list[tuple[int, int]]:
        """(first, last) of each run of packets that no other packet's airtime can affect."""
        return runs(self.latest[:-1] < self.arrival[1:])
