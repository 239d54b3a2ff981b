"""The top of the page: can the last day's numbers be trusted?"""

import time
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

from hydro_core.plural import counted
from hydro_core.report.scope import Row, Scope
from hydro_core.series import DAY_S, HOUR_S
from hydro_core.store.periods import period_bounds

_RECENT_S = 2 * DAY_S
_LAGGING_S = 3 * HOUR_S
_NOTABLE_LOSS = 0.1
"""As a share of the interval's width."""


@dataclass(frozen=True)
class Card:
    """One project on the last whole day. `doubts` is empty if nothing speaks against its numbers."""

    name: str
    is_pool: bool
    day: Row
    freshness: str
    open_alerts: dict[str, int]
    doubts: list[str]


@dataclass(frozen=True)
class Overview:
    day: date
    last_run: Row
    cards: list[Card]
    troubles: list[str]
    """Those of the whole cascade."""

    @property
    def is_sound(self) -> bool:
        return not self.troubles and not any(card.doubts for card in self.cards)


def overview(scope: Scope) -> Overview:
    cascade = scope.cascade
    day = date(1970, 1, 1) + timedelta(days=int(scope.clock_s[-1]) // DAY_S - 1)
    first_s, last_s = period_bounds(day, day, cascade.zone)
    query = """
        select project, avg(local_inflow_m3s) as inflow, avg(low_m3s) as low, avg(high_m3s) as high,
            avg(unexplained_m3s) as unexplained,
            count(*) filter (quality = 'missing') as missing, bool_or(provisional) as provisional,
            count(*) filter (quality in ('suspect', 'estimated')) as flagged
        from inflow join (select project, time, unexplained_m3s from balance) using (project, time)
        where method = 'best' and time between to_timestamp(?) and to_timestamp(?) group by all"""
    days = {row["project"]: row for row in scope.rows(query, [first_s, last_s])}
    feeds = scope.rows(
        "select project, epoch(last_time)::bigint as last_s from feeds where role <> 'opening'"
    )
    last_run = scope.rows(
        "select *, epoch(started_at)::bigint as started_s from runs order by run_id desc limit 1"
    )[0]
    cards = [
        _card(scope, name, days.get(name, {}), [feed["last_s"] for feed in feeds if feed["project"] == name])
        for name in cascade.downstream_order()
    ]
    troubles = []
    if scope.is_latest and last_run["outcome"] != "succeeded":
        troubles.append(f"Run {last_run['run_id']} ended as {last_run['outcome']}: {last_run['message']}")
    if scope.is_latest and (age_s := time.time() - scope.grid.end_s) > cascade.stale_hours * HOUR_S:
        troubles.append(f"The record ends {_duration(age_s)} before this page was made.")
    return Overview(day, last_run, cards, troubles)


def _card(scope: Scope, name: str, day: Row, feeds_s: list[int | None]) -> Card:
    alerts = [alert for alert in scope.alerts if alert["project"] == name and alert["state"] == "open"]
    recent = Counter(
        alert["kind"].replace("_", " ")
        for alert in alerts
        if alert["severity"] != "info"
        and alert["kind"] != "imbalance"
        and alert["last_s"] > scope.grid.end_s - _RECENT_S
    )
    doubts = [f"{kind} alert in the last two days" for kind in recent]
    is_pool = name in scope.pools
    if is_pool and day.get("inflow") is None:
        doubts.append("no inflow for this day")
    else:
        doubts += [f"{day[kind]} h {kind}" for kind in ("missing", "flagged") if day.get(kind)]
        if is_pool and day["unexplained"] > _NOTABLE_LOSS * (day["high"] - day["low"]):
            doubts.append(f"loses {scope.wording.flow(day['unexplained'])} on paper")
    known_s = [last_s for last_s in feeds_s if last_s is not None]
    if late := sum(last_s is None or last_s < scope.grid.end_s - _LAGGING_S for last_s in feeds_s):
        doubts.append(f"{late} of {len(feeds_s)} feeds lag")
    freshness = f"All feeds to {scope.wording.time(min(known_s))[:16]}" if known_s else "No readings"
    counts = Counter(alert["severity"] for alert in alerts)
    return Card(
        name,
        is_pool,
        day,
        freshness,
        {s: counts[s] for s in ("critical", "warning", "info") if counts[s]},
        doubts,
    )


def _duration(seconds: float) -> str:
    return counted(seconds / HOUR_S, "hour") if seconds < 3 * DAY_S else counted(seconds / DAY_S, "day")
