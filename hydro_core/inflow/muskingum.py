"""Inverse Muskingum (Koussis, Mazi, Lykoudis and Argiriou 2012) for a gauged reservoir.

The storage curve holds most of the prism, so only the rest of the reach's storage, a U + b Q, is added to
the balance. Both coefficients are in hours, and b is usually negative.
"""

import numpy as np

from hydro_core.inflow.central_difference import worst_within
from hydro_core.inflow.level_pool import level_pool
from hydro_core.inflow.record import ProjectRecord
from hydro_core.series import Flagged, Floats, Mask, Parameter, runs_of

PARAMETERS = ("muskingum_upstream_hours", "muskingum_outflow_hours")

_FAST_HOURS, _SLOW_HOURS = 5, 25
_LEAST_FIT_HOURS = 72
_PRIOR_HOURS = 1.0
_OUTLIER_SIGMAS = 2.0
_ROUNDS = 5


def inverse_muskingum(
    record: ProjectRecord, upstream_hours: float, outflow_hours: float, window: int = 5, order: int = 2
) -> Flagged:
    """The balance with the change of that storage, under a Savitzky–Golay filter."""
    from scipy.ndimage import convolve1d
    from scipy.signal import savgol_coeffs

    plain = level_pool(record)
    upstream, outflow = _flow_changes(record, np.isfinite(plain.value))
    inflow = plain.value + upstream_hours * upstream + outflow_hours * outflow
    weights = savgol_coeffs(window, order)
    for start, stop in runs_of(np.isfinite(inflow)):
        # Mirrored ends give every hour a total weight of one, so the run keeps its volume.
        run = np.pad(inflow[start:stop], window // 2, "symmetric")
        inflow[start:stop] = convolve1d(run, weights)[window // 2 :][: stop - start]
    return Flagged(inflow, worst_within(plain.quality, window // 2 + 1))


def fit_muskingum(record: ProjectRecord) -> dict[str, Parameter]:
    """The coefficients that best cancel the balance's swings of some hours to a day.

    Faster swings are mostly gauge noise and seiche, and slower ones may be real inflow.
    """
    balance = record.plain_balance_m3s()
    target, *changes = (_band(each) for each in (balance, *_flow_changes(record, np.isfinite(balance))))
    usable = np.isfinite(target)
    if usable.sum() < _LEAST_FIT_HOURS or not record.upstream:
        note = "too little record to fit" if record.upstream else "no dam above, so no wedge to fit"
        return dict.fromkeys(PARAMETERS, Parameter(0.0, note=note))
    target, columns = target[usable], np.column_stack(changes)[usable]
    coefficients = np.zeros(2)
    for _ in range(_ROUNDS):  # Huber's weights, against floods and wrong records
        misses = np.abs(target + columns @ coefficients)
        spread = max(float(np.mean(misses)) * np.sqrt(np.pi / 2), 1e-9)
        weighted = columns.T * (_OUTLIER_SIGMAS * spread / np.maximum(misses, _OUTLIER_SIGMAS * spread))
        variance = _FAST_HOURS * spread**2  # neighbouring means share their errors
        inverse = np.linalg.pinv(weighted @ columns + np.eye(2) * variance / _PRIOR_HOURS**2)
        coefficients = -inverse @ weighted @ target
    errors = np.sqrt(variance * np.diag(inverse))
    return {name: Parameter(float(coefficients[at]), float(errors[at])) for at, name in enumerate(PARAMETERS)}


def _flow_changes(record: ProjectRecord, known: Mask) -> list[Floats]:
    """The change over each hour of U and of Q, whose value at an instant is the mean of the hours beside it."""
    assert record.pool is not None
    changes = []
    for flow in (record.pool.upstream_m3s, record.outflow_m3s):
        steps = np.nan_to_num(np.diff(np.where(known, flow.value, np.nan), prepend=np.nan, append=np.nan))
        changes.append((steps[:-1] + steps[1:]) / 2)
    return changes


def _band(hourly: Floats) -> Floats:
    weights = np.full(_SLOW_HOURS, -1 / _SLOW_HOURS)
    weights[(_SLOW_HOURS - _FAST_HOURS) // 2 :][:_FAST_HOURS] += 1 / _FAST_HOURS
    return np.convolve(hourly, weights, "valid") if len(hourly) >= _SLOW_HOURS else hourly[:0]
