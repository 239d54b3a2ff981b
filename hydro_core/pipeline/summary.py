"""What a run did, in a few lines."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydro_core.pipeline.context import Run
from hydro_core.pipeline.publish import hours_computed
from hydro_core.plural import counted
from hydro_core.store.blocks import QUALITY_NAMES, Labels
from hydro_core.store.tables import READINGS
from hydro_core.timezones import format_time


@dataclass(frozen=True)
class RunSummary:
    """The counts cover the hours that the run recomputed."""

    cascade: str
    run_id: int
    store: Path
    report: Path | None
    period: str
    hours: int
    hours_computed: int
    readings: dict[str, int]
    negative_share: dict[str, dict[str, float]]
    """By project and method."""
    open_alerts: dict[str, int]
    new_alerts: int
    errors: list[str]
    """Sources that could not be read; everything else was published."""

    def lines(self) -> list[str]:
        computed = f"{self.hours_computed:,} computed" if self.hours_computed else "nothing new"
        lines = [
            f"{self.cascade}, run {self.run_id}: {counted(self.hours, 'hour')}, {self.period}; {computed}"
        ]
        if self.readings:
            lines.append(f"Readings: {_tallied(self.readings)}")
        lines.append(f"Open alerts: {_tallied(self.open_alerts) or 'none'} ({self.new_alerts} new)")
        return lines

    def negative_table(self) -> tuple[list[str], list[list[str]]]:
        """A header and rows: the share of negative hours by method."""
        methods = list(dict.fromkeys(method for shares in self.negative_share.values() for method in shares))
        methods.sort(key=lambda method: method == "best")
        rows = [
            [project, *(f"{shares[method]:.1%}" if method in shares else "" for method in methods)]
            for project, shares in self.negative_share.items()
        ]
        return ["negative hours", *methods], rows


def summarise(run: Run) -> RunSummary:
    assert run.record
    cascade = run.setup.cascade
    readings = np.zeros(len(QUALITY_NAMES), np.int64)
    for block in run.blocks.get(READINGS.name, []):
        quality = block.columns["quality"]
        assert isinstance(quality, Labels)
        readings += np.bincount(
            quality.codes[block.rows_between(block.after_s, block.until_s)], minlength=len(readings)
        )
    negative_share: dict[str, dict[str, float]] = {}
    for project, methods in run.work[0].inflows.items() if run.work else ():
        for method in methods:
            values = np.concatenate(
                [work.inflows[project][method].value[work.window.hours] for work in run.work]
            )
            if known := np.isfinite(values).sum():
                negative_share.setdefault(project, {})[method] = float((values < 0).sum() / known)
    return RunSummary(
        cascade=cascade.name,
        run_id=run.id,
        store=run.store.root,
        report=run.report,
        period=f"{format_time(run.record.start_s, cascade.zone)} to {format_time(run.record.end_s, cascade.zone)}",
        hours=run.record.hours,
        hours_computed=hours_computed(run),
        readings={name: count for name, count in zip(QUALITY_NAMES, readings.tolist(), strict=True) if count},
        negative_share=negative_share,
        open_alerts=dict(Counter(alert.severity for alert in run.alerts if alert.state == "open")),
        new_alerts=len(run.news),
        errors=list(run.intake.unreadable.values()),
    )


def _tallied(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())
