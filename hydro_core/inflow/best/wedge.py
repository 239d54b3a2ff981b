"""Storage that the forebay gauge does not see, as a sum of terms with one coefficient each.

The slope of the surface follows the releases at once, and a seiche follows them for some hours. Two
indicators may add to that: the tilt between the gauges, and the wedge of a channel model.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hydro_core.inflow.best.ledger import Ledger
from hydro_core.inflow.best.windows import bridgeable, filled, nearby_mean, shifted
from hydro_core.series import HOUR_S, Floats

LAGS_HOURS = range(-2, 7)
LONG_LAGS_HOURS = (9, 15)
_SHORT_GAP_HOURS = 6
_STAND_IN = ("at_rest", "per_m3s", "per_m3s_squared")
_LEAST_BACKWATER = 0.5
_LEVEL_LIMIT_SIGMAS = 4.0
# The priors' spreads. Each term is scaled by the pool's own flow or area, so these have no size of river in them.
_SQUARED_SPREAD, _CUBED_SPREAD, _TILT_SQUARED_SPREAD, _LEVEL_SPREAD = 0.3, 0.05, 0.05, 0.03
_LEFT_BY_A_CHANNEL = 0.05
"""The share of those spreads that remains beside a channel model. Looser terms would overrule its physics."""


@dataclass(frozen=True)
class Term:
    """A volume at the n + 1 instants for each unit of a coefficient, and what is expected of that."""

    name: str
    volume: Floats
    prior_spread: float
    prior: float = 0.0


def wedge_terms(ledger: Ledger, parameters: Mapping[str, float]) -> Iterator[Term]:
    """Every term that this pool can have; an indicator needs its stand-in among the parameters."""
    modelled = "channel_m3_at_rest" in parameters
    for term in _fitted_terms(ledger, parameters):
        yield replace(term, prior_spread=term.prior_spread * _LEFT_BY_A_CHANNEL) if modelled else term
    if modelled:
        channel = _completed(ledger, "channel_m3", parameters) / HOUR_S
        yield Term("wedge_channel_share", channel, 0.3, prior=1.0)


def _fitted_terms(ledger: Ledger, parameters: Mapping[str, float]) -> Iterator[Term]:
    typical = parameters["typical_release_m3s"]
    yield from _release_terms("outflow", ledger.outflow_m3s, typical, sloping=bool(ledger.upstream))
    if ledger.upstream:
        yield from _release_terms("upstream", ledger.upstream_m3s, typical, sloping=True)
        yield from _depth_terms(ledger, parameters)
    if "tilt_m_at_rest" in parameters:
        tilt = _completed(ledger, "tilt_m", parameters) - parameters["tilt_m_at_rest"]
        area = parameters["pool_area_m2"]
        yield Term("wedge_tilt_m2", tilt / HOUR_S, 0.5 * area)
        yield Term("wedge_tilt_squared_m", tilt * np.abs(tilt) / HOUR_S, _TILT_SQUARED_SPREAD * area)


def _release_terms(side: str, flow_m3s: Floats, typical_m3s: float, *, sloping: bool) -> Iterator[Term]:
    """Lag 0 is the hour that ends at the instant, and lead 1 the hour that starts there."""
    count = len(flow_m3s) + 1
    for lag in LAGS_HOURS if sloping else range(-1, 3):
        when = f"lag{lag}" if lag >= 0 else f"lead{-lag}"
        spread = (1.0 if sloping else 0.2) / (1 + abs(lag + 0.5) / 2)
        yield Term(f"wedge_{side}_{when}_hours", shifted(flow_m3s, lag, count), spread)
    if not sloping:
        return
    for lag in LONG_LAGS_HOURS:
        yield Term(f"wedge_{side}_lag{lag}_hours", shifted(nearby_mean(flow_m3s, lag // 3), lag, count), 0.1)
    squared = flow_m3s**2 / typical_m3s
    for lag, when in ((-1, "lead1"), (0, "lag0"), (1, "lag1")):
        yield Term(f"wedge_{side}_squared_{when}_hours", shifted(squared, lag, count), _SQUARED_SPREAD)


def _depth_terms(ledger: Ledger, parameters: Mapping[str, float]) -> Iterator[Term]:
    """Friction, and with it the wedge, falls as the water deepens: with the flow itself, and with the pool."""
    typical = parameters["typical_release_m3s"]
    flow = _flow_at_instants(ledger) / typical
    yield Term(
        "wedge_flow_cubed_hours",
        typical * flow**2 * np.minimum(flow, parameters["largest_release_m3s"] / typical),
        _CUBED_SPREAD,
    )
    if "typical_forebay_m" in parameters:
        limit = _LEVEL_LIMIT_SIGMAS * parameters["forebay_spread_m"]
        level = filled(ledger.pool.forebay_m.value, ledger.read) - parameters["typical_forebay_m"]
        # Smoothed, or the fit would use this term to cancel the gauge's own noise.
        storage = nearby_mean(np.clip(level, -limit, limit), 4) * parameters["pool_area_m2"] / HOUR_S
        yield Term("wedge_level_share", storage * flow**2, _LEVEL_SPREAD)


def wedge_volume(ledger: Ledger, parameters: Mapping[str, float]) -> Floats:
    """The wedge at each instant, in m³/s × hours. A term with no parameter is zero."""
    total = np.zeros(len(ledger.volume))
    for term in wedge_terms(ledger, parameters):
        total += parameters.get(term.name, 0.0) * term.volume
    return total


def wedge_doubt(ledger: Ledger, parameters: Mapping[str, float]) -> Floats:
    """The variance that the wedge adds to a reading when one of its inputs is not known."""
    variance = np.zeros(len(ledger.volume))
    for name, coefficient in (("tilt_m", "wedge_tilt_m2"), ("channel_m3", "wedge_channel_share")):
        scatter = parameters.get(coefficient, 0.0) * parameters.get(f"{name}_scatter", 0.0) / HOUR_S
        variance += scatter**2 * np.isnan(_indicator(ledger, name))
    leads = [parameters.get(f"wedge_{side}_lead1_hours", 0.0) for side in ("outflow", "upstream")]
    unknown = np.concatenate(([True], ledger.unknown_release | ledger.filled_release, [True]))
    variance += (np.linalg.norm(leads) * parameters["release_change_m3s"]) ** 2 * (unknown[:-1] | unknown[1:])
    return variance


def fit_stand_ins(ledger: Ledger) -> dict[str, float]:
    """For each usable indicator, the parabola in the flow that takes its place when it is missing."""
    fitted: dict[str, float] = {}
    flow = _flow_at_instants(ledger)
    for name in ("tilt_m", "channel_m3"):
        values = _indicator(ledger, name)
        known = np.isfinite(values) & ledger.read
        if known.sum() < 48 or np.ptp(flow[known]) == 0:
            continue
        scale = np.abs(flow[known]).max()
        powers = np.vander(flow[known] / scale, 3, increasing=True)
        if name == "tilt_m" and not _is_backwater(values[known], ledger.pool.forebay_m.value[known], powers):
            continue
        coefficients = np.linalg.lstsq(powers, values[known])[0]
        for power, suffix in enumerate(_STAND_IN):
            fitted[f"{name}_{suffix}"] = float(coefficients[power] / scale**power)
        fitted[f"{name}_scatter"] = float(np.std(values[known] - powers @ coefficients))
    level, storage = ledger.pool.forebay_m.value[ledger.read], ledger.pool.storage_m3[ledger.read]
    if ledger.upstream and np.ptp(level) > 0:
        fitted["pool_area_m2"] = float(np.std(storage) / np.std(level))
        fitted["typical_forebay_m"] = float(np.mean(level))
        fitted["forebay_spread_m"] = float(np.std(level))
    return fitted


def _is_backwater(tilt_m: Floats, forebay_m: Floats, powers: Floats) -> bool:
    """Whether the tailwater rises with the pool. If not, the tilt would only cancel real storage."""
    if np.ptp(forebay_m) == 0:
        return False
    slope = np.linalg.lstsq(np.column_stack([forebay_m - forebay_m.mean(), powers]), tilt_m)[0][0]
    return bool(1 + slope >= _LEAST_BACKWATER)


def _indicator(ledger: Ledger, name: str) -> Floats:
    values = ledger.tilt_m if name == "tilt_m" else ledger.pool.channel_wedge_m3
    return np.full(len(ledger.volume), np.nan) if values is None else values


def _flow_at_instants(ledger: Ledger) -> Floats:
    through, count = (ledger.outflow_m3s + ledger.upstream_m3s) / 2, len(ledger.volume)
    return (shifted(through, 0, count) + shifted(through, -1, count)) / 2


def _completed(ledger: Ledger, name: str, parameters: Mapping[str, float]) -> Floats:
    """The indicator, with its stand-in where it is missing."""
    coefficients = [parameters.get(f"{name}_{suffix}", 0.0) for suffix in _STAND_IN]
    stand_in: Floats = np.polyval(coefficients[::-1], _flow_at_instants(ledger)).astype(float)
    departure = _indicator(ledger, name) - stand_in
    return stand_in + filled(departure) * bridgeable(np.isfinite(departure), _SHORT_GAP_HOURS)
