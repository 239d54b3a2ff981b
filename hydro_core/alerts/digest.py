"""The one message that a run sends."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hydro_core.alerts.model import SEVERITY_RANK, Alert
from hydro_core.config.models import Severity
from hydro_core.plural import counted
from hydro_core.series import DAY_S

MOST_LISTED = 15
RECENT_DAYS = 7


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    severity: Severity


def compose_digest(name: str, alerts: Sequence[Alert], history_end_s: int | None = None) -> Message:
    """The gravest and newest first. A load of history is counted, and only its last days are listed."""
    ordered = sorted(alerts, key=lambda alert: (-SEVERITY_RANK[alert.severity], -alert.last_hour_s))
    tally = ", ".join(f"{n} {severity}" for severity, n in Counter(a.severity for a in ordered).items())
    title = f"{name}: {counted(len(ordered), 'alert')} ({tally})"
    paragraphs, shown = [], ordered
    if history_end_s is not None:
        title += " in the history loaded"
        kinds = Counter(alert.kind for alert in ordered).most_common()
        paragraphs.append(
            "\n".join(["Summary of the history loaded:", *(f"{kind}: {n}" for kind, n in kinds)])
        )
        shown = [alert for alert in ordered if alert.last_hour_s >= history_end_s - RECENT_DAYS * DAY_S]
    shown = shown[:MOST_LISTED]
    paragraphs += map(_paragraph, shown)
    rest = f"Not shown: {len(ordered) - len(shown)}. " if len(shown) < len(ordered) else ""
    paragraphs.append(f"{rest}List and acknowledge alerts with `hydro alerts`.")
    return Message(title, "\n\n".join(paragraphs), shown[0].severity if shown else "info")


def _paragraph(alert: Alert) -> str:
    place = f" at {alert.project}" if alert.project else ""
    suspect = f", suspect {alert.suspect}" if alert.suspect and alert.kind == "negative_inflow" else ""
    heading = f"{alert.severity.upper()} {alert.kind}{place}: {alert.cause}{suspect} (id {alert.id})"
    return f"{heading}\n{alert.message}"
