"""Manning's n of a reservoir, from the tailwater gauge of the dam above it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydro_core.errors import InputError
from hydro_core.hydraulics.channel.geometry import Channel
from hydro_core.inflow.hydrodynamic import Forcing, forcing_of
from hydro_core.inflow.record import ProjectRecord
from hydro_core.series import Codes, Flagged, Floats, Mask, Quality, runs_of

_STRETCH_HOURS = 48
_SPIN_UP_HOURS = 12
_FEWEST_STRETCHES = 3
_MOST_STRETCHES = 20
_ROUTED_N = np.geomspace(0.008, 0.16, 13)
_TRIED_N = np.geomspace(_ROUTED_N[0], _ROUTED_N[-1], 1000)
_LEAST_ERROR_M = 0.01
_WORST_RELATIVE_ERROR = 0.15


@dataclass(frozen=True)
class RoughnessFit:
    """`offset_m` is the gauge less the model; `scatter_m` is a robust standard deviation of what remains."""

    manning_n: float
    standard_error: float
    offset_m: float
    scatter_m: float
    hours: int


def fit_roughness(channel: Channel, record: ProjectRecord, tailwater_m: Flagged) -> RoughnessFit:
    """Fit n, and a constant offset of the gauge; an InputError says why a record cannot support that.

    The search covers every plausible n under a loss that forgives outliers: a wrong gate record looks like
    a large spill, and would lead a least-squares fit astray.
    """
    forcing = forcing_of(record)
    gauge = np.where(_trusted(tailwater_m.quality), tailwater_m.value, np.nan)
    gauge[1:][~_trusted(record.input_quality())] = np.nan
    starts = _informative_starts(forcing, gauge)
    instants = starts[:, None] + np.arange(_SPIN_UP_HOURS + 1, _STRETCH_HOURS + 1)
    routed = np.array([[_upstream_m(channel, forcing, n, start) for start in starts] for n in _ROUTED_N])
    misfit = gauge[instants] - routed
    usable = np.isfinite(misfit).any(axis=0)
    if usable.any(axis=1).sum() < _FEWEST_STRETCHES:
        raise InputError("the model runs dry or supercritical in most of the record")
    stretch = np.nonzero(usable)[0]

    residual, offset = _centred(_between_routed(misfit[:, usable]))
    scatter = max(1.4826 * float(np.median(np.abs(residual), axis=1).min()), _LEAST_ERROR_M)
    loss = _loss(residual, scatter)
    best = int(np.argmin(loss))
    flat_residual, _ = _centred((gauge - forcing.forebay_m)[instants][usable][None])
    if best in (0, len(_TRIED_N) - 1) or loss[best] > 0.9 * _loss(flat_residual, scatter)[0]:
        raise InputError("no plausible n explains the gauge better than a flat pool does")

    relative_error = _relative_error(residual[best - 1 : best + 2], scatter, stretch)
    if not relative_error < _WORST_RELATIVE_ERROR:
        raise InputError("the flow varies too little to tell friction from an offset of the gauge")
    manning_n = float(_TRIED_N[best])
    return RoughnessFit(manning_n, manning_n * relative_error, float(offset[best]), scatter, len(stretch))


def _trusted(quality: Codes) -> Mask:
    return np.isin(quality, (Quality.GOOD, Quality.CORRECTED))


def _informative_starts(forcing: Forcing, gauge_m: Floats) -> NDArray[np.intp]:
    """Half are the stretches of highest flow, which show friction; the rest span the record's range."""
    starts = [
        start
        for first, stop in runs_of(forcing.complete)
        for start in range(first, stop - _STRETCH_HOURS + 1, _STRETCH_HOURS)
        if np.isfinite(gauge_m[start + _SPIN_UP_HOURS + 1 : start + _STRETCH_HOURS + 1]).mean() >= 0.5
    ]
    if len(starts) < _FEWEST_STRETCHES:
        raise InputError(f"it takes {_FEWEST_STRETCHES} stretches of {_STRETCH_HOURS} sound hours")
    starts.sort(key=lambda start: -forcing.inflow_m3s[2 * start : 2 * (start + _STRETCH_HOURS)].mean())
    if len(starts) > _MOST_STRETCHES:
        half = _MOST_STRETCHES // 2
        starts = starts[:half] + [
            starts[rank] for rank in np.linspace(half, len(starts) - 1, half, dtype=int)
        ]
    return np.array(starts)


def _upstream_m(channel: Channel, forcing: Forcing, manning_n: float, start: int) -> Floats:
    level = np.full(_STRETCH_HOURS + 1, np.nan)
    solved = forcing.levels_m(channel, manning_n, start, start + _STRETCH_HOURS)[:, 0]
    level[: len(solved)] = solved
    return level[_SPIN_UP_HOURS + 1 :]


def _between_routed(misfit_m: Floats) -> Floats:
    """From a row for each routed n to one for each tried n. Levels are nearly linear in n²."""
    position = np.interp(_TRIED_N**2, _ROUTED_N**2, np.arange(len(_ROUTED_N)))
    row = np.minimum(position.astype(int), len(_ROUTED_N) - 2)
    return np.asarray(misfit_m[row] + (position - row)[:, None] * (misfit_m[row + 1] - misfit_m[row]))


def _centred(misfit_m: Floats) -> tuple[Floats, Floats]:
    """Each row less its median, and those medians. An hour that the model failed is infinitely wrong."""
    solved = np.isfinite(misfit_m)
    ordered = np.sort(misfit_m, axis=1)
    offset = ordered[np.arange(len(ordered)), solved.sum(axis=1) // 2]
    return np.where(solved, misfit_m - offset[:, None], np.inf), offset


def _loss(residual_m: Floats, scatter_m: float) -> Floats:
    """Cauchy's, with a ceiling."""
    return np.asarray(np.log1p(np.minimum((residual_m / (2.4 * scatter_m)) ** 2, 1e3)).mean(axis=1))


def _relative_error(residual_m: Floats, scatter_m: float, stretch: NDArray[np.intp]) -> float:
    """From the residuals just below, at and just above the best n. Only whole stretches are independent."""
    solved = np.isfinite(residual_m).all(axis=0)
    if not solved.any():
        return np.inf
    below, at, above = residual_m[:, solved]
    weight = 1 / (1 + (at / (2.4 * scatter_m)) ** 2)
    response = (above - below) / (2 * np.log(_TRIED_N[1] / _TRIED_N[0]))
    response -= np.average(response, weights=weight)
    pull, leverage = (np.bincount(stretch[solved], weight * response * each) for each in (at, 1.0))
    information = max(float(np.sum(weight * response**2)), 1e-12)
    variance = np.sum(pull**2 + (_LEAST_ERROR_M * leverage) ** 2) / information**2
    return float(np.sqrt(variance + scatter_m**2 / information))
