"""Reading and writing the Parquet file of one part."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from hydro_core.errors import StoreError
from hydro_core.store.files import atomic_file
from hydro_core.store.manifest import FOREVER, Part, slot_path
from hydro_core.store.schema import NUMBER, TIME, Table
from hydro_core.store.views import PART_COLUMN

_ROW_GROUP = 36_000  # about one project's year of inflow, so that a query skips the others


def write_part(root: Path, table: Table, slot: int, part_id: int, rows: pa.Table) -> None:
    rows = rows.append_column(PART_COLUMN, pa.array(np.full(len(rows), part_id, np.int32)))
    with atomic_file(slot_path(root, table.name, slot), root / "scratch") as draft:
        pq.write_table(
            rows,
            draft,
            row_group_size=_ROW_GROUP,
            compression="snappy",
            write_batch_size=16_384,
            use_dictionary=[field.name for field in rows.schema if field.type not in (NUMBER, TIME)],
            column_encoding={
                field.name: "DELTA_BINARY_PACKED" for field in rows.schema if field.type == TIME
            },
            write_statistics=[
                name for name in rows.column_names if name in (*table.series_key, "time", "day", PART_COLUMN)
            ],
            store_schema=False,
        )


def empty_slot(root: Path, table: Table, slot: int) -> None:
    """Free a file's space but keep its name: a query that has just listed the folder will still open it."""
    write_part(root, table, slot, 0, table.schema.empty_table())


def read_part(
    root: Path,
    table: Table,
    part: Part,
    where: pc.Expression | None = None,
    columns: Sequence[str] | None = None,
) -> pa.Table:
    path = slot_path(root, table.name, part.slot)
    verify_part(root, part)
    try:
        return pq.read_table(
            path, columns=list(columns or table.schema.names), filters=where, partitioning=None
        )
    except (OSError, pa.ArrowInvalid):
        raise _damaged(path) from None


def verify_part(root: Path, part: Part) -> None:
    """Refuse a file that is not the one that the manifest lists, as in a backup taken during a run."""
    path = slot_path(root, part.table, part.slot)
    try:
        footer = pq.read_metadata(path)
    except (OSError, pa.ArrowInvalid):
        raise _damaged(path) from None
    if (
        footer.num_rows != part.rows
        or footer.row_group(0).column(footer.num_columns - 1).statistics.min != part.id
    ):
        raise _damaged(path)


def during(after_s: int, until_s: int) -> pc.Expression:
    """The rows with `after_s < time <= until_s`."""
    after, until = (
        pa.scalar(max(-FOREVER, min(bound * 10**6, FOREVER)), TIME) for bound in (after_s, until_s)
    )
    return (pc.field("time") > after) & (pc.field("time") <= until)


def _damaged(path: Path) -> StoreError:
    return StoreError(
        f"{path} is missing, damaged or from another state of the store; restore a whole backup"
    )
