"""A store held for writing: one holder at a time, who sees the latest commit at once."""

import json
import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from filelock import FileLock, Timeout

from hydro_core.errors import StoreError
from hydro_core.store.files import atomic_file, sync_folder
from hydro_core.store.manifest import FOREVER, MANIFEST_NAME, Manifest, read_manifest, slot_path
from hydro_core.store.parts import during, empty_slot, read_part, verify_part
from hydro_core.store.schema import COUNT, TIME, Table
from hydro_core.store.tables import RUNS, STATE, STORED
from hydro_core.store.views import ensure_database

LOCK_WAIT_S = 600

Row = dict[str, Any]
"""One row of a small table, with times as seconds since 1970."""

logger = logging.getLogger(__name__)


class LockedStore:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.scratch = root / "scratch"
        self.manifest = read_manifest(root)

    def read(
        self,
        table: Table,
        after_s: int = -FOREVER,
        until_s: int = FOREVER,
        where: pc.Expression | None = None,
        columns: Sequence[str] | None = None,
    ) -> pa.Table:
        """Rows of a table; those of one series come in order of time."""
        pieces = list(self.scan(table, after_s, until_s, where, columns))
        return pa.concat_tables(pieces or [table.schema.empty_table().select(columns or table.schema.names)])

    def scan(
        self,
        table: Table,
        after_s: int = -FOREVER,
        until_s: int = FOREVER,
        where: pc.Expression | None = None,
        columns: Sequence[str] | None = None,
    ) -> Iterator[pa.Table]:
        """The same rows a part at a time, each part in order of series and then time."""
        if table.series_key:
            where = during(after_s, until_s) if where is None else during(after_s, until_s) & where
        for part in self.manifest.live(table.name):
            if max(part.after_s, after_s) < min(part.until_s, until_s):
                yield read_part(self.root, table, part, where, columns)

    def rows(self, table: Table) -> list[Row]:
        """The content of a small table."""
        stored = self.read(table)
        columns = {
            c.name: seconds(stored[c.name]) if c.type == TIME else stored[c.name] for c in table.content
        }
        return list(pa.table(columns).to_pylist())

    def state(self) -> dict[str, Any]:
        return {row["key"]: json.loads(row["value"]) for row in self.rows(STATE)}

    def next_run_id(self) -> int:
        return int(pc.max(self.read(RUNS)["run_id"]).as_py() or 0) + 1

    def relink(self) -> None:
        """Check every current file, and write hydro.duckdb anew for the folder that the store is in."""
        for table in STORED:
            for part in self.manifest.live(table.name):
                verify_part(self.root, part)
        ensure_database(self.root, self.scratch, force=True)


def seconds(times: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.divide(times.cast(COUNT), 10**6)


def store_exists(root: Path) -> bool:
    return (root / MANIFEST_NAME).is_file()


@contextmanager
def lock_store(root: Path, *, create: bool = False) -> Iterator[LockedStore]:
    """Wait for the store, and clear away what a killed run left. The system frees the lock if we die."""
    root = root.resolve()
    if store_exists(root) or not create:
        read_manifest(root)  # touch nothing in a store of a newer format
    root.mkdir(parents=True, exist_ok=True)
    lock = FileLock(root / "lock", thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        logger.info("Waiting for another run to finish with %s", root)
        try:
            lock.acquire(LOCK_WAIT_S)
        except Timeout:
            raise StoreError(
                f"another run has held {root} for {LOCK_WAIT_S // 60} minutes; try again later"
            ) from None
    try:
        _prepare(root)
        yield LockedStore(root)
    finally:
        lock.release()


def _prepare(root: Path) -> None:
    scratch = root / "scratch"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(exist_ok=True)
    is_new = not store_exists(root)
    if is_new and any(path.stem != "0000" for path in root.glob("tables/*/*.parquet")):
        raise StoreError(f"{root} holds tables but no {MANIFEST_NAME}; restore that file from a backup")
    for table in STORED:
        # Slot 0 stays empty for good: it gives a view its columns, also when the table has no rows.
        if not (first := slot_path(root, table.name, 0)).is_file():
            first.parent.mkdir(parents=True, exist_ok=True)
            empty_slot(root, table, 0)
    if is_new:
        with atomic_file(root / MANIFEST_NAME, scratch) as draft:
            draft.write_text(Manifest().text(), "ascii")
        sync_folder(root)
    ensure_database(root, scratch)
