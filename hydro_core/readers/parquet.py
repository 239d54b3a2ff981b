"""Parquet files."""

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
    named = [
        (name, _plain(column))
        for name, column in zip(table.column_names, table.columns, strict=True)
        if not pa.types.is_nested(column.type)
    ]
    columns = [column for _, column in named]
    try:
        sample = sample_of(columns)
    except pa.ArrowException as error:
        raise InputError(f"{path}: a column is neither a time, a number nor text ({error})") from None
    read_table(Table(str(path), [split_unit(name) for name, _ in named], columns, sample), collector)


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        return column.cast(column.type.value_type)
    if pa.types.is_time(column.type):
        return column.cast(pa.string())
    return column
