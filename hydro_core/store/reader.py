"""Reading a store from Python."""

import json
from collections.abc import Sequence
from datetime import date, tzinfo
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

import duckdb

from hydro_core.errors import StoreError, UsageError
from hydro_core.store.manifest import read_manifest
from hydro_core.store.periods import period_conditions
from hydro_core.store.tables import STATE, VIEWS
from hydro_core.store.views import NO_DOWNLOADS, current_rows, macro_statements, quoted, view_definitions
from hydro_core.timezones import parse_zone, zone_name

if TYPE_CHECKING:
    import pandas as pd


class Store:
    """The views of a store, as DataFrames. It sees each new run without being reopened, and blocks none."""

    def __init__(self, path: str | Path, as_of: int | None = None) -> None:
        root = Path(path).resolve()
        root = root.parent if root.suffix == ".duckdb" and root.is_file() else root
        oldest = read_manifest(root).history_floor
        # Views of our own, so that a store is readable wherever it has been copied to.
        self._connection = duckdb.connect(config=NO_DOWNLOADS)
        self._connection.execute("set enable_progress_bar = false")
        try:
            views = [
                f"create view {name} as {query}" for name, query in view_definitions(root, as_of).items()
            ]
            self._connection.execute(";".join([*views, *macro_statements(root)]))
            runs = {run for (run,) in self._connection.execute("select run_id from runs").fetchall()}
            zone = read_state(root, self._connection).get("timezone", "UTC")
        except duckdb.Error as error:
            raise StoreError(f"the store in {root} cannot be read: {error}") from None
        if as_of is not None and (as_of not in runs or as_of < oldest):
            raise UsageError(
                f"run {as_of} is not kept; this store has runs {max(oldest, 1)} to {max(runs, default=0)}"
            )
        self._zone = parse_zone(zone)
        self._connection.execute(f"set timezone = {quoted(zone_name(self._zone) or 'UTC')}")

    @property
    def timezone(self) -> tzinfo:
        """The cascade's, in which times are given and read."""
        return self._zone

    def sql(self, query: str, parameters: Sequence[Any] = ()) -> "pd.DataFrame":
        """The result of a query, with `?` standing for each of `parameters`."""
        try:
            frame = self._connection.execute(query, list(parameters)).df()
        except duckdb.Error as error:
            raise UsageError(str(error)) from None
        for name in frame.select_dtypes("datetimetz"):
            frame[name] = frame[name].dt.tz_convert(self._zone)
        return frame

    def table(
        self,
        view: str,
        *,
        project: str | Sequence[str] | None = None,
        method: str | Sequence[str] | None = None,
        tag: str | Sequence[str] | None = None,
        start: str | date | None = None,
        end: str | date | None = None,
    ) -> "pd.DataFrame":
        """A view's rows in order, filtered.

        A date as `start` or `end` includes that whole day, which runs from the hour ending 01:00 to the
        hour ending 24:00. A time includes the row stamped with it.
        """
        if view not in VIEWS:
            raise UsageError(f"there is no view `{view}`; choose from {', '.join(sorted(VIEWS))}")
        columns = [column.name for column in VIEWS[view].columns]
        conditions: list[tuple[str, Any]] = []
        for name, wanted in {"project": project, "method": method, "tag": tag}.items():
            if wanted is not None:
                conditions.append(
                    _one_of(view, columns, name, [wanted] if isinstance(wanted, str) else wanted)
                )
        conditions += period_conditions(view, columns, start, end, self._zone)
        where = " and ".join(condition for condition, _ in conditions) or "true"
        order = [f'"{name}"' for name in _ORDER if name in columns]
        query = f"select * from {view} where {where} order by {', '.join(order)}"
        return self.sql(query, [value for _, value in conditions])

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()


_ORDER = ("project", "tag", "device", "method", "name", "time", "day", "first_hour", "id", "run_id")


def open_store(path: str | Path, *, as_of: int | None = None) -> Store:
    """Open a store's folder for reading; with `as_of`, as its tables stood after that run."""
    return Store(path, as_of)


def read_state(root: Path, connection: duckdb.DuckDBPyConnection | None = None) -> dict[str, Any]:
    """What the last run left for the next, without taking the store's lock."""
    connection = connection or duckdb.connect(config=NO_DOWNLOADS)
    rows = connection.execute(current_rows(root.resolve(), STATE)).fetchall()
    return {key: json.loads(value) for key, value in rows}


def _one_of(view: str, columns: Sequence[str], name: str, wanted: Sequence[str]) -> tuple[str, Any]:
    if name not in columns:
        raise UsageError(f"`{view}` has no column `{name}` to filter on")
    # Equality lets DuckDB skip the row groups of other series.
    return (f"{name} = ?", wanted[0]) if len(wanted) == 1 else (f"list_contains(?, {name})", list(wanted))
