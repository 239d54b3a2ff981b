"""The rows of a query, read like any table. No error repeats the URL or its password."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pyarrow as pa
import sqlalchemy
from sqlalchemy.engine import URL
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from hydro_core.errors import InputError, SourceUnavailableError
from hydro_core.readers.collector import FIRST_S, Collector
from hydro_core.readers.limits import MAX_ROWS, check_limit
from hydro_core.readers.model import ReadOptions, SourceData
from hydro_core.readers.parquet import read_columns
from hydro_core.readers.workbook import value_text
from hydro_core.series import DAY_S

_BATCH_ROWS = 100_000
_LONGEST_WAIT_S = 600
_PLACEHOLDER = re.compile(r"(?<![:\w\\]):(\w+)")


def read_database(
    url: str,
    query: str,
    options: ReadOptions,
    *,
    place: str,
    folder: Path,
    since_s: int | None,
    until_s: int | None,
) -> SourceData:
    """The readings after `since_s`. A query that uses `:since` or `:since_epoch` fetches only about those."""
    address = _address(url, folder, place)
    # A day early, because the database may read a bare time on another clock.
    start_s = max((since_s or FIRST_S) - DAY_S, FIRST_S)
    since = datetime(1970, 1, 1) + timedelta(seconds=start_s)
    known = {"since": str(since) if address.get_backend_name() == "sqlite" else since, "since_epoch": start_s}
    statement = _PLACEHOLDER.sub(lambda found: found[0] if found[1] in known else "\\" + found[0], query)
    batches = []
    with _connected(address, place) as connection:
        result = connection.execute(sqlalchemy.text(statement), known)
        names = [str(name) for name in result.keys()]  # noqa: SIM118
        for count, rows in enumerate(result.partitions(_BATCH_ROWS)):
            check_limit(count * _BATCH_ROWS, MAX_ROWS, "rows", place)
            batches.append([_array(column) for column in zip(*rows, strict=True)])
    collector = Collector(place, options)
    if batches:
        read_columns(names, [_joined(arrays) for arrays in zip(*batches, strict=True)], collector)
    return collector.result(after_s=since_s, until_s=until_s)


def _address(url: str, folder: Path, place: str) -> URL:
    try:
        address = sqlalchemy.make_url(url)
    except (SQLAlchemyError, ValueError):
        raise InputError(f"{place}: `url` is not of the form dialect://user:password@host/database") from None
    if "@" in (address.host or ""):
        raise InputError(f"{place}: an @ in the password of `url` must be written as %40")
    if address.drivername in ("postgres", "postgresql"):
        return address.set(drivername="postgresql+pg8000" if find_spec("pg8000") else "postgresql")
    if address.get_backend_name() == "sqlite" and address.database and "uri" not in address.query:
        # Read-only, so that a wrong path does not make an empty database.
        file = (folder / address.database).absolute()
        return address.set(database=file.as_uri(), query={"mode": "ro", "uri": "true"})
    return address


@contextmanager
def _connected(address: URL, place: str) -> Iterator[sqlalchemy.Connection]:
    """Nothing is ever committed."""
    waits = {"timeout": _LONGEST_WAIT_S} if address.drivername.endswith("pg8000") else {}
    try:
        engine = sqlalchemy.create_engine(address, poolclass=sqlalchemy.NullPool, connect_args=waits)
    except (SQLAlchemyError, ImportError) as error:
        advice = "install the driver (for PostgreSQL, the extra `postgres`)"
        raise InputError(f"{place}: {_reason(error, address)}; {advice}") from None
    try:
        connection = engine.connect()
    except (SQLAlchemyError, OSError, TypeError) as error:
        raise SourceUnavailableError(f"{place}: no connection: {_reason(error, address)}") from None
    try:
        with connection:
            yield connection
    except (SQLAlchemyError, OSError) as error:
        reason = _reason(error, address)
        dropped = isinstance(error, OSError) or (
            isinstance(error, DBAPIError) and error.connection_invalidated
        )
        kind = (
            SourceUnavailableError if dropped or re.search("locked|timeout|timed out", reason) else InputError
        )
        raise kind(f"{place}: the query failed: {reason}") from None


def _reason(error: Exception, address: URL) -> str:
    cause = getattr(error, "orig", None) or error
    fields = cause.args[0] if cause.args and isinstance(cause.args[0], dict) else {}
    text = " ".join(str(fields.get("M", cause)).split())
    options = (value for key, value in address.query.items() if key not in ("mode", "uri"))
    for secret in filter(None, (address.password, *map(str, options))):
        text = text.replace(secret, "***")
    return text[:300]


def _array(values: Sequence[Any]) -> pa.Array:
    values = [float(value) if isinstance(value, Decimal) else value for value in values]
    try:
        array = pa.array(values)
    except (pa.ArrowException, OverflowError, TypeError):  # SQLite lets a column mix numbers and text
        return _texts(values)
    return array.cast(pa.timestamp("us", "UTC")) if getattr(array.type, "tz", None) else array


def _texts(values: Sequence[Any]) -> pa.Array:
    return pa.array([value_text(value) or None for value in values], pa.string())


def _joined(arrays: Sequence[pa.Array]) -> pa.ChunkedArray:
    kinds = {array.type for array in arrays} - {pa.null()}
    if len(kinds) == 1:
        return pa.chunked_array([array.cast(*kinds) for array in arrays])
    return pa.chunked_array([_texts(array.to_pylist()) for array in arrays])
