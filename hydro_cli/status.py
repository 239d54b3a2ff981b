"""`hydro status`: is the service healthy? The exit status says so too, for monitoring."""

import json
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from hydro_cli.common import add_store_arguments, cascade_and_store
from hydro_cli.frames import cell_text
from hydro_cli.output import print_table, printable
from hydro_core.config.models import Cascade
from hydro_core.plural import counted
from hydro_core.series import HOUR_S
from hydro_core.store.reader import open_store, read_state


def add_arguments(parser: ArgumentParser) -> None:
    add_store_arguments(parser)
    parser.add_argument("--json", action="store_true")


def run(arguments: Namespace) -> int:
    status = _status(*cascade_and_store(arguments))
    print(json.dumps(status, indent=2)) if arguments.json else _print_status(status)
    return 0 if status["healthy"] else 1


def _status(cascade: Cascade, root: Path) -> dict[str, Any]:
    with open_store(root) as store:
        runs = store.sql("select run_id, started_at, outcome, message from runs order by run_id desc limit 1")
        feeds = store.table("feeds")
        alerts = store.sql(
            "select severity, count(*) as count from alerts where state = 'open' group by all order by 1"
        )
    last_run = None
    for row in runs.to_dict("records"):
        last_run = {
            "run_id": row["run_id"],
            "outcome": row["outcome"],
            "message": cell_text(row["message"]) or None,
        }
        last_run |= _freshness("started_at", row["started_at"], cascade.stale_hours)
    # A gate that stands still logs nothing, however long.
    feed_rows = [
        {key: feed[key] for key in ("project", "tag", "role")}
        | _freshness(
            "last_time", feed["last_time"], None if feed["role"] == "opening" else cascade.stale_hours
        )
        for feed in feeds.to_dict("records")
    ]
    undelivered = [
        {"recipient": entry["recipient"], "alerts": len(entry["owed"]), "error": entry["error"]}
        for entry in read_state(root).get("deliveries", [])
        if entry["owed"] or entry["error"]
    ]
    stale_feeds = sum(feed["stale"] for feed in feed_rows)
    troubles = {
        "no run has finished": last_run is None,
        "the last run did not succeed": last_run and last_run["outcome"] != "succeeded",
        f"the last run is over {cascade.stale_hours:g} hours old": last_run and last_run["stale"],
        f"{stale_feeds} of {len(feed_rows)} feeds are stale": stale_feeds,
        "messages are undelivered": undelivered,
    }
    problems = [text for text, applies in troubles.items() if applies]
    return {
        "cascade": cascade.name,
        "healthy": not problems,
        "stale": bool(stale_feeds or last_run is None or last_run["stale"]),
        "problems": problems,
        "last_run": last_run,
        "feeds": feed_rows,
        "open_alerts": dict(zip(alerts["severity"], alerts["count"].tolist(), strict=True)),
        "undelivered": undelivered,
    }


def _freshness(key: str, moment: pd.Timestamp, limit_hours: float | None) -> dict[str, Any]:
    if pd.isna(moment):
        return {key: None, "age_hours": None, "stale": limit_hours is not None}
    age_hours = (time.time() - moment.timestamp()) / HOUR_S
    return {
        key: moment.isoformat(),
        "age_hours": round(age_hours, 1),
        "stale": age_hours > (limit_hours or age_hours),
    }


def _print_status(status: dict[str, Any]) -> None:
    print(printable(f"{status['cascade']}: {'; '.join(status['problems']) or 'healthy'}"))
    if last := status["last_run"]:
        print(f"Last run: {last['run_id']}, {last['outcome']}, at {last['started_at']}")
        for line in (last["message"] or "").splitlines():
            print(f"    {printable(line)}")
    counts = ", ".join(f"{count} {severity}" for severity, count in status["open_alerts"].items())
    print(f"Open alerts: {counts or 'none'}")
    for entry in status["undelivered"]:
        owed = counted(entry["alerts"], "alert")
        print(f"Undelivered: {owed} to {entry['recipient']}: {entry['error'] or 'not yet sent'}")
    print()
    print_table(
        ["project", "tag", "last reading", "hours ago", ""],
        [
            [feed["project"], feed["tag"], feed["last_time"], feed["age_hours"], "stale" * feed["stale"]]
            for feed in status["feeds"]
        ],
    )
