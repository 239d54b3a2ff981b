"""`imbalance`: a standing bias, which is one alert for as long as it lasts."""

from collections.abc import Iterator

import numpy as np

from hydro_core.alerts.deficits import mean_of, usual
from hydro_core.alerts.diagnose import SPILLWAY, UNKNOWN
from hydro_core.alerts.evidence import Evidence
from hydro_core.alerts.model import Alert
from hydro_core.alerts.negative import adjusted_balance_m3s, throughflow_m3s
from hydro_core.alerts.spans import JOIN_HOURS, joined
from hydro_core.series import HOUR_S, runs_of

SMALLEST_FACTOR_ERROR = 0.02
FACTOR_STANDARD_ERRORS = 2.0
SMALLEST_LOSS_SHARE = 0.01
_LATEST_HOURS = 7 * 24


def imbalance_alerts(evidence: Evidence) -> Iterator[Alert]:
    for name in evidence.projects:
        yield from _spill_factor_alert(name, evidence)
        yield from _standing_loss_alerts(name, evidence)


def _spill_factor_alert(name: str, evidence: Evidence) -> Iterator[Alert]:
    """The factor holds for the whole record, so the alert spans every grid that it is found on."""
    factor = evidence.projects[name].spill_factor
    if factor is None or factor.standard_error is None:
        return
    error = factor.value - 1
    if abs(error) < max(SMALLEST_FACTOR_ERROR, FACTOR_STANDARD_ERRORS * factor.standard_error):
        return
    yield Alert(
        project=name,
        kind="imbalance",
        rule="spill_factor",
        severity="warning",
        first_hour_s=evidence.stamp_s(0),
        last_hour_s=evidence.grid.end_s,
        cause=SPILLWAY,
        suspect=name,
        message=(
            f"The spillway of {name} passes {abs(error):.1%} {'more' if error > 0 else 'less'} than its "
            f"rating (fitted spill_factor {factor.value:.3f} ± {factor.standard_error:.3f}). `best` allows "
            "for it; discharge and the classic methods do not. Review the rating, then run `hydro calibrate`."
        ),
    )


def _standing_loss_alerts(name: str, evidence: Evidence) -> Iterator[Alert]:
    project, first_hour = evidence.projects[name], evidence.grid.start_s // HOUR_S
    if project.best is None or project.record.pool is None or project.record.pool.losing_reach:
        return
    level = usual(adjusted_balance_m3s(project.best) + project.best.release_correction, first_hour)
    losing = level < -SMALLEST_LOSS_SHARE * usual(throughflow_m3s(project), first_hour)
    releases = " and ".join([name, *project.record.upstream])
    for start, stop in joined(runs_of(losing), JOIN_HOURS["standing_loss"]):
        latest = slice(max(start, stop - _LATEST_HOURS), stop)
        size = mean_of(np.where(losing[latest], level[latest], np.nan))
        yield Alert(
            project=name,
            kind="imbalance",
            rule="standing_loss",
            severity="warning",
            first_hour_s=evidence.stamp_s(start),
            last_hour_s=evidence.stamp_s(stop - 1),
            cause=UNKNOWN,
            suspect=None if project.record.upstream else name,
            size_m3s=size,
            message=(
                f"{name} loses water on paper for weeks, most recently {evidence.wording.flow(-size)}. "
                f"Check the ratings at {releases}, and look for leakage, lockage or diversions that are not "
                "configured. If the loss is real, set `losing_reach: true`."
            ),
        )
