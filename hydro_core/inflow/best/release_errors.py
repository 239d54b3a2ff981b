"""Tell a wrong release record from a flood, and name the dam.

A wrong record moves the balance of the pools above and below the dam by the same amount in opposite
directions, starts and ends within an hour, and may take a balance below zero. A flood does none of these:
above all, it recedes slowly.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydro_core.inflow.best.balance import Balance
from hydro_core.inflow.best.ledger import Ledger
from hydro_core.inflow.best.pulses import Pulse, PulseGauge
from hydro_core.inflow.record import ReleaseError
from hydro_core.parallel import side_by_side
from hydro_core.series import Floats, runs_of

_SURE_SIGMAS = 6.0
_CLEAR_SIGMAS = 3.0
_BEYOND_WIND_SIGMAS = 15.0
_NATURAL_SWING_SHARE = 0.08
_SPILL_MATCH_EVIDENCE = 5.0
_LEAST_FLATNESS = 0.7
_PHANTOM_TOLERANCE = 0.15


@dataclass(frozen=True)
class _Suspect:
    """What speaks for one dam as the cause of a pulse."""

    dam: str
    error_m3s: float
    other_pool: str | None
    is_confirmed: bool
    is_contradicted: bool
    matches_spill: bool
    evidence: float
    """A log likelihood ratio, to rank suspects by."""


def find_release_errors(balances: Mapping[str, Balance]) -> list[ReleaseError]:
    """The stretches in which a dam's recorded release is wrong, in order of time."""
    gauges = {name: PulseGauge(balance) for name, balance in balances.items()}
    found = zip(gauges, side_by_side(PulseGauge.find, gauges.values()), strict=True)
    pulses = [(name, pulse) for name, own in found for pulse in own]
    explained = {name: np.zeros(len(gauge.ledger.covered), dtype=bool) for name, gauge in gauges.items()}
    errors = []
    for name, pulse in sorted(pulses, key=lambda item: -item[1].clearance / item[1].noise):
        if explained[name][pulse.start : pulse.stop].mean() > 0.25:
            continue
        now = gauges[name].remeasured(pulse)
        if now and (error := _judge(gauges[name], now, gauges)):
            errors.append(error)
            release = np.zeros(len(explained[name]))
            release[error.start : error.stop] = error.error_m3s
            for other, gauge in gauges.items():
                if gauge.ledger.feels(error.project):
                    explained[other] |= error_doubt(gauge.ledger, [error]) > 0
                    gauge.take_out(gauge.ledger.effect_m3s(error.project, release))
    return sorted(errors, key=lambda error: (error.start, error.project))


def error_hours(ledger: Ledger, error: ReleaseError) -> slice:
    """The hours in which an error reaches a pool."""
    delay = ledger.delay_hours(error.project)
    return slice(error.start + delay, error.stop + 2 * delay)


def error_doubt(ledger: Ledger, errors: list[ReleaseError]) -> Floats:
    """A variance for each hour's flows that leaves the hours of the errors, and their edges, free."""
    variance = np.zeros(len(ledger.covered))
    for error in errors:
        if ledger.feels(error.project):
            hours = error_hours(ledger, error)
            margin = 1 + (hours.stop - hours.start) // 12
            variance[max(hours.start - margin, 0) : hours.stop + margin + 1] += error.error_m3s**2
    return variance


def _judge(gauge: PulseGauge, pulse: Pulse, gauges: Mapping[str, PulseGauge]) -> ReleaseError | None:
    ledger = gauge.ledger
    if pulse.clearance < _CLEAR_SIGMAS * _spread(pulse):
        return None
    suspects = [_suspect(dam, gauge, pulse, gauges) for dam in (ledger.name, *ledger.upstream)]
    possible = [suspect for suspect in suspects if not suspect.is_contradicted]
    if not possible:
        return None
    suspect = max(possible, key=lambda suspect: suspect.evidence)
    if not _is_wrong(pulse, suspect, is_top=not ledger.upstream):
        return None
    start, stop = (max(hour - ledger.delay_hours(suspect.dam), 0) for hour in (pulse.start, pulse.stop))
    seen_in = {ledger.name, suspect.other_pool} if suspect.is_confirmed else {ledger.name}
    witnesses = tuple(name for name in gauges if name in seen_in)
    phantom = _phantom_spill(ledger, suspect.dam, pulse) if suspect.matches_spill else None
    return ReleaseError(suspect.dam, start, stop, suspect.error_m3s, witnesses, phantom)


def _is_wrong(pulse: Pulse, suspect: _Suspect, *, is_top: bool) -> bool:
    size, sign = abs(pulse.size), np.sign(pulse.size)
    blunter_edge = min(sign * pulse.onset, sign * pulse.ending)
    may_be_square = blunter_edge + 2 * pulse.edge_noise >= 0.6 * size
    is_square = blunter_edge >= 0.65 * size and blunter_edge - 2 * pulse.edge_noise >= 0.4 * size
    lopsided = abs(pulse.after - pulse.before)
    below_possible = min(pulse.before, pulse.after, 0.0) - pulse.inside
    if not may_be_square and below_possible < 0.4 * size:
        return False  # a flood, or the trough between two
    if suspect.is_confirmed and (may_be_square or below_possible > _CLEAR_SIGMAS * pulse.noise):
        return True
    # Gates are opened to pass a flood too, so a gain that no neighbour lost must also be flat.
    if sign > 0 and pulse.flatness < _LEAST_FLATNESS:
        return False
    if suspect.matches_spill and may_be_square and lopsided < 0.25 * size + 2 * pulse.noise:
        return True
    if pulse.clearance < _SURE_SIGMAS * pulse.noise:
        return False
    if sign > 0:
        # A top pool may be fed by dams outside the cascade, whose releases are square too.
        return bool(is_square and lopsided < 0.2 * size and not is_top and not pulse.is_open)
    # Wind that draws a gauge down gives the water back afterwards.
    beyond_wind = pulse.clearance > _BEYOND_WIND_SIGMAS * pulse.noise
    sigmas = _CLEAR_SIGMAS if beyond_wind and may_be_square else _SURE_SIGMAS
    stays_lost = lopsided < 0.3 * size or beyond_wind
    return bool(stays_lost and (below_possible > sigmas * pulse.noise or (is_square and not is_top)))


def _suspect(dam: str, gauge: PulseGauge, pulse: Pulse, gauges: Mapping[str, PulseGauge]) -> _Suspect:
    ledger, size = gauge.ledger, abs(pulse.size)
    error_m3s = -pulse.size if dam == ledger.name else pulse.size
    recorded = ledger.outflow_m3s if dam == ledger.name else ledger.upstream_m3s
    is_contradicted = recorded[pulse.start : pulse.stop].mean() + error_m3s < -0.25 * size
    matches_spill = error_m3s < 0 and _matches_spill(ledger, dam, pulse)
    # A record more often misses water than makes it up, unless a gate's record shows just that.
    evidence = _SPILL_MATCH_EVIDENCE if matches_spill else float(error_m3s > 0)

    other = next((other for other in gauges.values() if other is not gauge and other.ledger.feels(dam)), None)
    shift = other.ledger.delay_hours(dam) - ledger.delay_hours(dam) if other else 0
    mirror = other.measure(pulse.start + shift, pulse.stop + shift) if other else None
    if other is None or mirror is None:
        return _Suspect(dam, error_m3s, None, False, is_contradicted, matches_spill, evidence)
    seen, spread = -mirror.size * float(np.sign(pulse.size)), _spread(mirror)
    missed = max(abs(size - seen) - 0.2 * size, 0.0) / np.hypot(spread, pulse.noise)
    seen_at_edge = max(-edge * float(np.sign(pulse.size)) for edge in (mirror.onset, mirror.ending))
    if matches_spill and (
        seen > max(_CLEAR_SIGMAS * mirror.noise, 0.25 * size)
        or seen_at_edge > max(_CLEAR_SIGMAS * mirror.edge_noise, 0.5 * size)
    ):
        missed = 0.0  # a flood there may hide the rest
    is_confirmed = seen > _CLEAR_SIGMAS * spread and 0.5 * size < seen < 2 * size
    is_contradicted |= seen < 0.5 * size and missed > _CLEAR_SIGMAS
    evidence += ((min(seen, size) / spread) ** 2 - missed**2) / 2 if seen > 0 else -(missed**2) / 2
    return _Suspect(dam, error_m3s, other.ledger.name, is_confirmed, is_contradicted, matches_spill, evidence)


def _spread(pulse: Pulse) -> float:
    """How large a pulse noise and the river itself could make."""
    natural = (
        _NATURAL_SWING_SHARE * max(min(pulse.before, pulse.after), 0.0) + abs(pulse.after - pulse.before) / 6
    )
    return float(np.hypot(pulse.noise, natural))


def _matches_spill(ledger: Ledger, dam: str, pulse: Pulse) -> bool:
    """Whether the recorded spill steps up by the pulse's size as it starts, and down again as it ends."""
    if dam not in ledger.spills_m3s:
        return False
    spill, slack = np.abs(ledger.spills_m3s[dam]), 2 + pulse.hours // 6
    tolerance = 0.2 * abs(pulse.size) + 2 * pulse.noise
    steps = [
        np.diff(spill[max(edge - slack - 1, 0) : edge + slack + 1]) for edge in (pulse.start, pulse.stop)
    ]
    if not all(len(step) > 1 for step in steps):
        return False
    rise, fall = (
        float(np.max(sign * (step[1:] + step[:-1]))) for sign, step in zip((1, -1), steps, strict=True)
    )
    # On a flood the mean overstates the pulse, and its edges tell its size better.
    sizes = [(abs(pulse.size),) * 2]
    if pulse.edge_noise < 0.1 * abs(pulse.size):
        sizes.append((abs(pulse.onset), abs(pulse.ending)))
    return any(max(abs(rise - up), abs(fall - down)) < min(tolerance, 0.5 * up) for up, down in sizes)


def _phantom_spill(ledger: Ledger, dam: str, pulse: Pulse) -> tuple[int, int] | None:
    """The hours of a spill that starts and ends with the pulse, and is as large as both its edges."""
    spill, slack = np.abs(ledger.spills_m3s[dam]), 2 + pulse.hours // 6
    first = max(pulse.start - slack - 1, 0)
    near = spill[first : pulse.stop + slack + 1]
    runs = runs_of(near > 0)
    if len(runs) != 1 or near[0] or near[-1] or ledger.delay_hours(dam):
        return None
    size = float(np.median(near[slice(*runs[0])]))
    missed = max(abs(abs(edge) - size) for edge in (pulse.onset, pulse.ending))
    fits = missed < _PHANTOM_TOLERANCE * size + 2 * pulse.edge_noise
    return (first + runs[0][0], first + runs[0][1]) if fits else None
