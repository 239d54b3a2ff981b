"""What the charts against time are drawn from: each reservoir's series and marks, and each alert's hours."""

from typing import get_args

import numpy as np

from hydro_core.config.models import Method
from hydro_core.report.packing import Spec, block_means, label, packed, packed_times
from hydro_core.report.scope import DEFAULT_DAYS, Row, Scope
from hydro_core.series import HOUR_S, Floats

MOST_ALERT_CHARTS = 120
_MOST_POINTS = 2 * DEFAULT_DAYS * 24
_MOST_FLAGS = 400
_AROUND_HOURS = 24
_ALERT_POINTS = 200
_TERMS = {
    "wedge_m3s": "Wedge",
    "rating_correction_m3s": "Rating correction",
    "release_correction_m3s": "Release correction",
    "smoothing_m3s": "Smoothing",
    "unexplained_m3s": "Unexplained",
}


def step_hours(scope: Scope) -> int:
    """A period of over two years is drawn from means of several hours."""
    return next((step for step in (1, 2, 3, 6, 12) if scope.grid.hours <= step * _MOST_POINTS), 24)


def timelines(scope: Scope) -> Spec:
    step = step_hours(scope)
    flags = _flags(scope)
    return {
        "times": packed_times(scope.clock_s[scope.grid.hours % step + step - 1 :: step]),
        "pools": [_pool(scope, name, step, flags) for name in scope.pools],
        "alerts": {
            alert["id"]: chart
            for alert in scope.alerts[:MOST_ALERT_CHARTS]
            if (chart := _around(scope, alert))
        },
    }


def _pool(scope: Scope, name: str, step: int, flags: list[Row]) -> Spec:
    project = scope.cascade.projects[name]

    def shown(series: dict[str, Floats], per_unit: float) -> dict[str, str]:
        return {
            key: packed(block_means(v, step) / per_unit) for key, v in series.items() if np.isfinite(v).any()
        }

    flows = {method: scope.local_inflow(name, method) for method in get_args(Method)}
    flows |= {end: scope.values(scope.inflow, (name, "best"), f"{end}_m3s") for end in ("low", "high")}
    flows |= {part: scope.values(scope.discharge, (name,), f"{part}_m3s") for part in ("turbine", "spill")}
    if project.outflow:
        flows["outflow"] = scope.values(scope.discharge, (name,), "outflow_m3s")
    levels = {"Forebay": scope.level(project.forebay)}
    levels |= {
        f"Tailwater {'above' if len(project.upstream) == 1 else label(above)}": scope.level(
            scope.cascade.projects[above].tailwater
        )
        for above in project.upstream
    }
    tags = {tag for tag, _, _ in project.tag_uses()} | {
        scope.cascade.projects[above].tailwater for above in project.upstream
    }
    own_flags = [flag for flag in flags if flag["tag"] in tags][:_MOST_FLAGS]
    alerts = [alert for alert in scope.alerts if alert["project"] == name]
    return {
        "flows": shown(flows, scope.per_unit("flow")),
        "levels": shown(levels, scope.per_unit("length")),
        "flags": [
            _mark(scope, flag, f"{flag['tag']}: {flag['quality']}", flag["reason"]) for flag in own_flags
        ],
        "alerts": [
            _mark(scope, alert, f"{alert['severity']} {alert['kind']}", alert["cause"]) | {"id": alert["id"]}
            for alert in alerts[:_MOST_FLAGS]
        ],
    }


def _flags(scope: Scope) -> list[Row]:
    """Each stretch of a tag's flagged readings, newest first."""
    query = """
        with flagged as (
            select tag, quality, reason, epoch(time)::bigint as at_s,
                coalesce(at_s - lag(at_s) over (partition by tag, quality order by time) > 3600, true) as is_new
            from readings where quality <> 'good' and time > ? and time <= ?),
        numbered as (select *, sum(is_new::int) over (partition by tag, quality order by at_s) as stretch from flagged)
        select tag, quality, arg_min(reason, at_s) as reason, min(at_s) as first_s, max(at_s) as last_s
        from numbered group by tag, quality, stretch order by last_s desc, tag"""
    return scope.rows(query, scope.bounds)


def _mark(scope: Scope, row: Row, title: str, detail: str | None) -> Spec:
    first_s, last_s = (scope.wording.time(row[key])[:16] for key in ("first_s", "last_s"))
    return {"first": first_s, "last": last_s, "text": f"{label(title)}<br>{label((detail or '')[:80])}"}


def _around(scope: Scope, alert: Row) -> Spec | None:
    """The balance of the alert's reservoir, or of the one below a boundary."""
    projects, grid = scope.cascade.projects, scope.grid
    below = (name for name in scope.pools if alert["project"] in projects[name].upstream)
    name = alert["project"] if alert["project"] in scope.pools else next(below, None)
    first, last = ((alert[key] - grid.start_s) // HOUR_S for key in ("first_s", "last_s"))
    start, stop = max(first - 1 - _AROUND_HOURS, 0), min(last + _AROUND_HOURS, grid.hours)
    if name is None or stop - start < 2:
        return None
    step = -(-(stop - start) // _ALERT_POINTS)

    def shown(series: dict[str, Floats]) -> dict[str, str]:
        return {
            key: packed(block_means(v[start:stop], step) / scope.per_unit("flow"))
            for key, v in series.items()
        }

    def term(column: str) -> Floats:
        return scope.values(scope.balance, (name,), column)

    measured = {
        "Storage change": term("storage_change_m3s"),
        "Outflow": term("outflow_m3s") + term("withdrawal_m3s"),
    }
    if projects[name].upstream:
        measured["Upstream release"] = -term("upstream_release_m3s")
    corrections = {
        title: term(column)
        for column, title in _TERMS.items()
        if np.nan_to_num(term(column)[start:stop]).any()
    }
    return _mark(scope, alert, "", "") | {
        "times": packed_times(scope.clock_s[start:stop][(stop - start) % step + step - 1 :: step]),
        "measured": shown(measured),
        "derived": shown(
            {"best": scope.local_inflow(name), "level_pool": scope.local_inflow(name, "level_pool")}
            | corrections
        ),
    }
