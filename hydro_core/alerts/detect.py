"""Every alert that a grid of hours gives cause for."""

from itertools import chain

from hydro_core.alerts.evidence import Evidence
from hydro_core.alerts.imbalance import imbalance_alerts
from hydro_core.alerts.model import Alert
from hydro_core.alerts.negative import negative_inflow_alerts
from hydro_core.alerts.readings import reading_alerts

ALERT_REACH_HOURS = 24 * 24
"""Whether an hour is in an event depends on nothing further away than this."""


def detect_alerts(evidence: Evidence) -> list[Alert]:
    """In order of time, and with no ids: `reconcile` gives those."""
    if evidence.grid.hours == 0:
        return []
    found = chain(negative_inflow_alerts(evidence), imbalance_alerts(evidence), reading_alerts(evidence))
    return sorted(map(evidence.wording.dated, found), key=lambda alert: alert.first_hour_s)
