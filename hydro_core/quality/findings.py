"""What a check finds, and how that is written into a signal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hydro_core.series import Mask, Quality, Seconds, Signal

Periods = Sequence[tuple[int, int]]
"""The first and last second of each."""


@dataclass(frozen=True)
class Finding:
    """Readings that are surely wrong and so `rejected`, or only doubted. The reason starts with the check."""

    time_s: Seconds
    reason: str
    rejected: bool


def found(signal: Signal, where: Mask, reason: str, *, rejected: bool) -> list[Finding]:
    """One finding for the rows picked, if there are any."""
    return [Finding(signal.time_s[where], reason, rejected)] if where.any() else []


def apply_findings(signal: Signal, findings: Iterable[Finding], accepted: Periods = ()) -> Signal:
    """Make rejected readings MISSING and doubted ones SUSPECT, except those that a person settled."""
    findings = list(findings)
    if not findings:
        return signal
    value, quality, reasons = signal.value.copy(), signal.quality.copy(), dict(signal.reasons)
    open_to_doubt = quality < Quality.CORRECTED
    for first_s, last_s in accepted:
        open_to_doubt &= (signal.time_s < first_s) | (signal.time_s > last_s)
    for finding in findings:
        rows = np.searchsorted(signal.time_s, finding.time_s)
        rows = rows[open_to_doubt[rows]]
        if finding.rejected:
            value[rows], quality[rows], open_to_doubt[rows] = np.nan, Quality.MISSING, False
        else:
            quality[rows] = np.maximum(quality[rows], Quality.SUSPECT)
        reasons.update(dict.fromkeys(signal.time_s[rows].tolist(), finding.reason))
    return Signal(signal.time_s, value, quality, reasons)
