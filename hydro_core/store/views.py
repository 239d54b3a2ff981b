"""The SQL of hydro.duckdb. It never changes from run to run: each query asks the manifest what to read."""

import glob
import hashlib
from collections.abc import Iterator
from pathlib import Path

import duckdb

from hydro_core.series import Quality
from hydro_core.store.files import atomic_file
from hydro_core.store.manifest import MANIFEST_NAME
from hydro_core.store.schema import Table
from hydro_core.store.tables import INFLOW, INFLOW_DAILY, STORED, VIEWS

DATABASE_NAME = "hydro.duckdb"
PART_COLUMN = "part"
NO_DOWNLOADS: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}


def quoted(text: str) -> str:
    """An SQL string literal."""
    return "'" + text.replace("'", "''") + "'"


def view_definitions(root: Path, as_of: int | None = None) -> dict[str, str]:
    """The query behind each view, as the store stands now or stood after an earlier run."""
    queries = {table.name: current_rows(root, table) for table in STORED if table.public}
    if as_of is not None:
        queries |= {
            table.name: _rows_as_of(root, table, str(int(as_of))) for table in STORED if table.versioned
        }
    return queries | {INFLOW_DAILY.name: _daily_means(INFLOW.name)}


def macro_statements(root: Path) -> Iterator[str]:
    """`inflow_as_of(run)` and its like."""
    for table in STORED:
        if table.versioned:
            yield f"create macro {table.name}_as_of(run) as table {_rows_as_of(root, table, 'run')}"
    yield f"create macro inflow_daily_as_of(run) as table {_daily_means('inflow_as_of(run)')}"


def ensure_database(root: Path, scratch: Path, *, force: bool = False) -> None:
    """Write hydro.duckdb if it is missing or describes another folder. A nightly run leaves it alone."""
    statements = [f"create view {name} as {query}" for name, query in view_definitions(root).items()]
    statements += [*macro_statements(root), *_comments()]
    script = ";\n".join(statements)
    digest = hashlib.sha256(script.encode()).hexdigest()
    database, receipt = root / DATABASE_NAME, root / "views.sha256"
    if not force and database.is_file() and receipt.is_file() and receipt.read_text() == digest:
        return
    # The old storage version lets older clients open the file.
    settings = NO_DOWNLOADS | {"storage_compatibility_version": "v1.0.0"}
    with atomic_file(database, scratch) as draft, duckdb.connect(draft, config=settings) as connection:
        connection.execute(f"begin; {script}; commit; checkpoint")
    with atomic_file(receipt, scratch) as draft:
        draft.write_text(digest)


def current_rows(root: Path, table: Table) -> str:
    # now() is fixed for a whole query, so every table in it comes from the same commit.
    visible_parts = f"""
        select entry[3]::integer from (
            select string_split(unnest(regexp_extract_all(content, 'part {table.name} [0-9 ]+')), ' ') as entry,
                greatest(epoch_us(now()), {_setting("horizon")}) as moment
            from {_manifest(root)})
        where entry[4]::bigint <= moment and moment < entry[5]::bigint"""
    files = quoted(f"{_folder(root)}/tables/{table.name}/*.parquet")
    # Told that the files are large, DuckDB reads the manifest first and then skips the data of hidden
    # parts. That is what makes it safe to reuse their files under a running query.
    scan = f"read_parquet({files}, hive_partitioning = false, explicit_cardinality = 10000000)"
    return f"select {_names(table)} from {scan} where {PART_COLUMN} in ({visible_parts})"


def _rows_as_of(root: Path, table: Table, run: str) -> str:
    checked = f"""(
        select case when {run} >= {_setting("history_floor")} then {run}
            else error('the history of that run is no longer kept; see history_days') end
        from {_manifest(root)})"""
    return f"""
        select * from ({current_rows(root, table)}) where run_id <= {checked}
        union all
        select {_names(table)} from ({current_rows(root, table.history)})
        where run_id <= {run} and {run} < superseded_by"""


def _daily_means(hourly: str) -> str:
    qualities = "[" + ", ".join(quoted(quality.name.lower()) for quality in Quality) + "]"
    enough = "5 * count(local_inflow_m3s) >= 4 * max(day_hours)"
    # Sums in time order give the same bits however the rows are split among files and threads.
    return f"""
        select project, "day", method,
            case when {enough} then avg(local_inflow_m3s order by "time") end as local_inflow_m3s,
            case when {enough} then avg(total_inflow_m3s order by "time") end as total_inflow_m3s,
            count(local_inflow_m3s) as "hours",
            case when {enough} then list_extract({qualities}, greatest(
                max(list_position({qualities}, quality)) filter (where local_inflow_m3s is not null),
                case when count(local_inflow_m3s) < max(day_hours) then {Quality.ESTIMATED + 1} else 1 end))
            else 'missing' end as quality,
            bool_or(provisional) as provisional,
            max(day_hours) as day_hours
        from {hourly} group by project, "day", method"""


def _comments() -> Iterator[str]:
    for table in VIEWS.values():
        yield f"comment on view {table.name} is {quoted(table.comment)}"
        for column in table.columns:
            yield f'comment on column {table.name}."{column.name}" is {quoted(column.comment)}'


def _names(table: Table) -> str:
    return ", ".join(f'"{column.name}"' for column in table.columns)


def _folder(root: Path) -> str:
    return glob.escape(root.as_posix())


def _manifest(root: Path) -> str:
    return f"read_text({quoted(f'{_folder(root)}/{MANIFEST_NAME}')})"


def _setting(name: str) -> str:
    return f"regexp_extract(content, '{name} ([0-9]+)', 1)::bigint"
