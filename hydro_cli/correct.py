"""`hydro correct`: change what the record says of a tag, leaving its raw readings as they are."""

import getpass
import time
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import get_args

from hydro_cli.common import add_period_arguments, add_store_arguments, cascade_and_store
from hydro_cli.frames import print_frame
from hydro_core.config.models import Cascade
from hydro_core.config.problems import suggestion
from hydro_core.errors import UsageError
from hydro_core.ingest.corrections import Action, Correction
from hydro_core.pipeline.setup import load_setup
from hydro_core.store.locked import lock_store
from hydro_core.store.periods import period_bounds
from hydro_core.store.reader import open_store
from hydro_core.store.tables import CORRECTIONS
from hydro_core.store.transaction import transaction
from hydro_core.timezones import format_time


def add_arguments(parser: ArgumentParser) -> None:
    add_store_arguments(parser)
    parser.add_argument("tag", nargs="?", metavar="TAG")
    action = parser.add_mutually_exclusive_group(required=True)
    action.add_argument("--replace", metavar="VALUE", help="use this value, such as 502.1 or '1647.3 ft'")
    action.add_argument("--offset", metavar="VALUE", help="add this to the readings")
    action.add_argument("--reject", action="store_true", help="treat the readings as missing")
    action.add_argument("--accept", action="store_true", help="keep readings that screening flagged")
    action.add_argument("--list", action="store_true", help="show the corrections made so far")
    action.add_argument("--undo", type=int, metavar="ID", help="withdraw a correction")
    add_period_arguments(parser)
    parser.add_argument("--reason", help="why; it is stored with the correction")
    parser.add_argument("--author", help="default: your login name")


def run(arguments: Namespace) -> int:
    cascade, root = cascade_and_store(arguments)
    if arguments.list:
        with open_store(root) as store:
            print_frame(
                store.table("corrections", tag=arguments.tag, start=arguments.start, end=arguments.end)
            )
        return 0
    author = arguments.author or getpass.getuser()
    print(
        _add(cascade, root, arguments, author)
        if arguments.undo is None
        else _undo(root, arguments.undo, author)
    )
    print("The next `hydro run` recomputes what it touches.")
    return 0


def _add(cascade: Cascade, root: Path, arguments: Namespace, author: str) -> str:
    tag, roles = arguments.tag, cascade.roles()
    if not (tag and arguments.start and (arguments.reason or "").strip()):
        raise UsageError(
            "a correction needs a TAG, --from and --reason; without --to it covers that one day or time"
        )
    if tag not in roles:
        raise UsageError(f"no project uses the tag `{tag}`{suggestion(tag, roles)}")
    first_s, last_s = period_bounds(arguments.start, arguments.end or arguments.start, cascade.zone)
    assert first_s is not None and last_s is not None
    action: Action = next(name for name in get_args(Action) if getattr(arguments, name) not in (None, False))
    written = arguments.replace if action == "replace" else arguments.offset
    conversion = load_setup(cascade).conversions[tag]
    value = None if written is None else conversion.quantity(written)
    with lock_store(root) as store, transaction(store, store.next_run_id()) as changes:
        number = len(store.read(CORRECTIONS)) + 1
        correction = Correction(
            number, tag, action, first_s, last_s, value, author, arguments.reason, int(time.time())
        )
        changes.append_rows(CORRECTIONS, [asdict(correction)])
    amount = "" if value is None else f" ({value:.10g} {conversion.working_unit})"
    first, last = (format_time(time_s, cascade.zone) for time_s in (first_s, last_s))
    return f"Correction {number}: {action} {tag}{amount} from {first} to {last}."


def _undo(root: Path, number: int, author: str) -> str:
    with lock_store(root) as store, transaction(store, store.next_run_id()) as changes:
        rows = store.rows(CORRECTIONS)
        row = next((row for row in rows if row["id"] == number and row["undone_at"] is None), None)
        if row is None:
            raise UsageError(f"no correction {number} is in force; `--list` shows them")
        row |= {"undone_by": author, "undone_at": int(time.time())}
        changes.put_rows(CORRECTIONS, rows)
    return f"Correction {number} is undone."
