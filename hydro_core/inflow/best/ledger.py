"""A pool's record made ready for fitting: gaps bridged, and each input's doubt stated."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydro_core.inflow.best.windows import accumulated, bridgeable, filled
from hydro_core.inflow.record import Pool, ProjectRecord
from hydro_core.series import HOUR_S, Codes, Flagged, Floats, Mask, Quality, runs_of

LONGEST_GAP_HOURS = 240
DOUBTED_RELEASE_SHARE = 0.02
_LONGEST_FREEZE_HOURS = 120


@dataclass(frozen=True)
class Ledger:
    """Flows are over n hours and levels at n + 1 instants. Only `tilt_m` and the channel's wedge hold NaN."""

    name: str
    upstream: tuple[str, ...]
    pool: Pool
    outflow_m3s: Floats
    withdrawal_m3s: Floats
    upstream_m3s: Floats
    volume: Floats
    """Storage plus all that has left, less all that has arrived, in m³/s × hours. Its slope is the inflow."""
    read: Mask
    """The instants whose level carries information."""
    doubted: Mask
    covered: Mask
    """The hours that get an estimate."""
    unknown_release: Mask
    filled_release: Mask
    doubted_release_m3s: Floats
    spills_m3s: dict[str, Floats]
    """By dam, the rated spill as it enters this balance: negative from above."""
    tilt_m: Floats | None
    """The tailwater of the dams above, less the forebay."""
    quality: Codes

    @property
    def spans(self) -> list[slice]:
        """The instants of each stretch of covered hours."""
        return [slice(start, stop + 1) for start, stop in runs_of(self.covered)]

    @property
    def throughput_m3s(self) -> Floats:
        """The size of the flows whose errors enter the balance, taken as independent."""
        return np.hypot(self.outflow_m3s, self.upstream_m3s)

    def feels(self, dam: str) -> bool:
        """Whether this dam's release enters the balance."""
        return dam == self.name or dam in self.upstream

    def delay_hours(self, dam: str) -> int:
        """The mean time that this dam's release takes to arrive."""
        shares = self.pool.arrival_shares.get(dam, np.ones(1))
        return round(float(shares @ np.arange(len(shares))))

    def effect_m3s(self, dam: str, release_m3s: Floats) -> Floats:
        """What more release at this dam, or at one above, adds to the balance."""
        return _effect_m3s(self.name, self.pool, dam, release_m3s)


def open_ledgers(records: Mapping[str, ProjectRecord]) -> dict[str, Ledger]:
    """A ledger for each project that has a pool."""
    return {name: _open(record, record.pool, records) for name, record in records.items() if record.pool}


def _open(record: ProjectRecord, pool: Pool, records: Mapping[str, ProjectRecord]) -> Ledger:
    above = [records[name] for name in record.upstream if name in records]
    flows = (record.outflow_m3s, pool.withdrawal_m3s, pool.upstream_m3s)
    outflow, withdrawal, upstream = (filled(flow.value) for flow in flows)
    read = _informative(pool.forebay_m) & np.isfinite(pool.storage_m3)
    read &= ~_frozen(pool.forebay_m, read)
    known_flows = np.logical_and.reduce([np.isfinite(flow.value) for flow in flows])
    between_readings = bridgeable(read, LONGEST_GAP_HOURS)
    covered = between_readings[:-1] & between_readings[1:] & bridgeable(known_flows, LONGEST_GAP_HOURS)
    storage = filled(pool.storage_m3, read) / HOUR_S
    level_quality = pool.forebay_m.quality
    worst = np.maximum.reduce([level_quality[:-1], level_quality[1:], *(flow.quality for flow in flows)])
    bridged = (worst == Quality.MISSING) | ~known_flows | np.isnan(pool.storage_change_m3s)
    quality = np.where(covered, np.where(bridged, Quality.ESTIMATED, worst), Quality.MISSING)
    dams = [record, *above]
    return Ledger(
        name=record.name,
        upstream=record.upstream,
        pool=pool,
        outflow_m3s=outflow,
        withdrawal_m3s=withdrawal,
        upstream_m3s=upstream,
        volume=storage - storage[0] + accumulated(outflow + withdrawal - upstream),
        read=read,
        doubted=read & (level_quality == Quality.SUSPECT),
        covered=covered,
        unknown_release=~known_flows,
        filled_release=np.logical_or.reduce([_is_filled(dam) for dam in dams]),
        doubted_release_m3s=DOUBTED_RELEASE_SHARE
        * np.hypot(outflow * _is_doubted(record.outflow_m3s), upstream * _is_doubted(pool.upstream_m3s)),
        spills_m3s={
            dam.name: _effect_m3s(record.name, pool, dam.name, filled(dam.spill_m3s))
            for dam in dams
            if dam.spill_m3s is not None
        },
        tilt_m=_tilt_m(pool, above),
        quality=quality.astype(np.uint8),
    )


def _effect_m3s(name: str, pool: Pool, dam: str, release_m3s: Floats) -> Floats:
    if dam == name:
        return release_m3s
    if dam in pool.arrival_shares and len(release_m3s):
        return -np.convolve(release_m3s, pool.arrival_shares[dam])[: len(release_m3s)]
    return -release_m3s


def _informative(level: Flagged) -> Mask:
    informative: Mask = np.isfinite(level.value) & (level.quality != Quality.ESTIMATED)
    return informative


def _frozen(level: Flagged, read: Mask) -> Mask:
    """Doubted repeats that can be bridged. They all err alike, so discounting each would not be enough."""
    repeats = (level.quality == Quality.SUSPECT) & (np.diff(level.value, prepend=np.nan) == 0)
    frozen: Mask = repeats & bridgeable(read & ~repeats, _LONGEST_FREEZE_HOURS)
    return frozen


def _is_doubted(flow: Flagged) -> Mask:
    doubted: Mask = (flow.quality == Quality.SUSPECT) | (flow.quality == Quality.ESTIMATED)
    return doubted


def _is_filled(dam: ProjectRecord) -> Mask:
    """Hours whose release is a guess. One that only rests on a filled level is nearly right."""
    guessed: Mask = dam.outflow_m3s.quality == Quality.ESTIMATED
    for level in (dam.pool.forebay_m if dam.pool else None, dam.tailwater_m):
        if level is not None:
            sound = _informative(level)
            guessed &= sound[:-1] & sound[1:]
    return guessed


def _tilt_m(pool: Pool, above: list[ProjectRecord]) -> Floats | None:
    gauges = [dam.tailwater_m for dam in above if dam.tailwater_m and dam.name not in pool.arrival_shares]
    if not gauges:
        return None
    forebay, *tailwaters = (
        np.where(_informative(level) & (level.quality != Quality.SUSPECT), level.value, np.nan)
        for level in (pool.forebay_m, *gauges)
    )
    tilt: Floats = np.mean(tailwaters, axis=0) - forebay
    return tilt
