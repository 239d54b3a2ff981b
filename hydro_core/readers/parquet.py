"""Parquet files."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from hydro_core.errors import InputError
from hydro_core.readers.collector import Collector
from hydro_core.readers.limits import MAX_COLUMNS, MAX_ROWS, check_limit
from hydro_core.readers.table.header import split_unit
from hydro_core.readers.table.model import Table, sample_of
from hydro_core.readers.table.read import read_table
from hydro_core.readers.text import CutShortError, read_bytes


def load_parquet(path: Path) -> pa.Table:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(read_bytes(path)))
        check_limit(file.metadata.num_rows, MAX_ROWS, "rows", path)
        check_limit(file.metadata.num_columns, MAX_COLUMNS, "columns", path)
        table = file.read()
        table.validate(full=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise CutShortError(f"{path}: this is not a whole Parquet file ({error}); export it again") from None
    return table


def read_parquet(path: Path, collector: Collector) -> None:
    table = load_parquet(path)
    read_columns(table.column_names, table.columns, collector)


def read_columns(names: Sequence[str], columns: Sequence[pa.ChunkedArray], collector: Collector) -> None:
    """Read typed columns, from a file or a database."""
    named = [
        (name, _plain(column))
        for name, column in zip(names, columns, strict=True)
        if not pa.types.is_nested(column.type)
    ]
    plain = [column for _, column in named]
    try:
        sample = sample_of(plain)
    except pa.ArrowException as error:
        raise InputError(
            f"{collector.place}: a column is neither a time, a number nor text ({error})"
        ) from None
    read_table(Table(collector.place, [split_unit(name) for name, _ in named], plain, sample), collector)


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        return column.cast(column.type.value_type)
    if pa.types.is_time(column.type):
        return column.cast(pa.string())
    return column
