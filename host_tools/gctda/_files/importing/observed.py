"""Packets as a capture or a log shows them, and what turns them into a trace."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from ..._model.errors import InputError
from ..._model.trace import Trace
from ..._model.types import Bools, Floats, Ints
from ..names import canonical

UNADDRESSED = "unaddressed"
_YEAR_2001_S = 978_307_200


@dataclass(frozen=True)
class Names:
    """A name for each packet, as an index into `names`."""

    names: list[str]
    codes: Ints


@dataclass(frozen=True)
class Observed:
    source: str
    origin_s: int
    time_s: Floats
    bits: Floats
    sender: Names
    destination: Names
    rssi_dbm: Floats  # NaN where there is none
    notes: list[str]


def _from_senders(seen: Observed, senders: list[str], notes: list[str]) -> Bools:
    if not senders:
        return np.ones(len(seen.time_s), dtype=bool)
    known = [name.casefold() for name in seen.sender.names]
    wanted = {canonical(sender).casefold() for sender in senders}
    if absent := sorted(wanted - set(known)):
        busiest = np.argsort(-np.bincount(seen.sender.codes), kind="stable")[:8].tolist()
        listed = ", ".join(repr(seen.sender.names[code]) for code in busiest)
        raise InputError(f"{seen.source}: nothing is from {absent[0]!r}; the senders are {listed}")
    kept: Bools = np.array([name in wanted for name in known])[seen.sender.codes]
    notes.append(f"skipped {np.count_nonzero(~kept):,} packets from other or unknown senders")
    return kept


def _filled(rssi: Floats, groupings: list[Ints]) -> Floats:
    """Each missing reading replaced by the mean of the first of its groups that has any."""
    known = ~np.isnan(rssi)
    for group in groupings:
        counts = np.bincount(group, known)
        means = np.bincount(group, np.where(known, rssi, 0)) / np.maximum(counts, 1)
        rssi = np.where(np.isnan(rssi) & (counts > 0)[group], means[group].round(1), rssi)
    return rssi


def _gains(
    seen: Observed, kept: Bools, gain_db: float | None, power_dbm: float | None, notes: list[str]
) -> Floats | None:
    rssi = seen.rssi_dbm[kept]
    missing = int(np.isnan(rssi).sum())
    if power_dbm is not None and missing == len(rssi):
        if gain_db is None:
            raise InputError(f"{seen.source}: no packet has an RSSI; give --gain-db")
        notes.append("no packet has an RSSI, so --tx-power-dbm has no effect")
    if power_dbm is None or missing == len(rssi):
        if missing < len(rssi):
            notes.append("the RSSI is not used: give --tx-power-dbm to take gains from it")
        if gain_db is None:
            notes.append("the trace has no gains: give --gain-db here, or --gains when you use it")
            return None
        notes.append(f"assumed a gain of {gain_db:g} dB for every packet")
        return np.full(len(rssi), gain_db)

    if np.nanmax(rssi) > power_dbm:
        raise InputError(
            f"{seen.source}: an RSSI of {np.nanmax(rssi):g} dBm is above --tx-power-dbm "
            f"{power_dbm:g}; is the RSSI in dBm, and with its sign?"
        )
    notes.append(f"gain = RSSI - {power_dbm:g} dBm; the RSSI is that at the capturing receiver")
    if missing and gain_db is not None:
        notes.append(f"assumed a gain of {gain_db:g} dB for {missing:,} packets with no RSSI")
        return np.where(np.isnan(rssi), gain_db, np.round(rssi - power_dbm, 6))
    if missing:
        notes.append(
            f"{missing:,} packets have no RSSI: assumed the mean for their sender, or else "
            "for their destination, or else for all"
        )
        everyone = np.zeros(len(rssi), dtype=np.int64)
        rssi = _filled(rssi, [seen.sender.codes[kept], seen.destination.codes[kept], everyone])
    return np.round(rssi - power_dbm, 6)


def to_trace(
    seen: Observed,
    deadline_s: float,
    gain_db: float | None = None,
    tx_power_dbm: float | None = None,
    senders: list[str] | None = None,
) -> Trace:
    """Times count from the earliest packet, and destinations become channels."""
    notes = list(seen.notes)
    kept = _from_senders(seen, senders or [], notes)
    if empty := np.count_nonzero(kept & (seen.bits == 0)):
        notes.append(f"skipped {empty:,} packets of no length")
        kept &= seen.bits != 0
    if not kept.any():
        raise InputError(f"{seen.source}: there are no packets")
    first_s = float(seen.time_s[kept].min())
    if _YEAR_2001_S <= seen.origin_s < 10 * _YEAR_2001_S:
        moment = datetime.fromtimestamp(seen.origin_s + first_s, UTC)
        notes.append(f"time 0 is the earliest packet, at {moment:%Y-%m-%dT%H:%M:%S.%f}Z")
    elif seen.origin_s + first_s:
        notes.append(f"time 0 is the earliest packet, at {seen.origin_s + first_s:.15g} s")
    arrival_s = np.round(seen.time_s[kept] - first_s, 9)
    channel = [seen.destination.names[code] for code in seen.destination.codes[kept].tolist()]
    if unaddressed := channel.count(UNADDRESSED):
        notes.append(f"{unaddressed:,} packets have no destination: their channel is {UNADDRESSED}")
    trace = Trace(
        arrival_s,
        np.round(arrival_s + deadline_s, 9),
        seen.bits[kept],
        channel=channel,
        gain_db=_gains(seen, kept, gain_db, tx_power_dbm, notes),
        source=seen.source,
    )
    trace.notes[:0] = notes
    return trace
