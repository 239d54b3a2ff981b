"""Flow records from a data file, or from the inflows in a store."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from hydro_core.config.fields import Location, Name, Section, Zone
from hydro_core.config.models import Method
from hydro_core.config.problems import suggestion
from hydro_core.design.base.cautions import warn
from hydro_core.design.base.record import FlowRecord, daily_record
from hydro_core.design.quantities import unit_size
from hydro_core.errors import UsageError
from hydro_core.series import HOUR_S, Quality
from hydro_core.timezones import parse_zone
from hydro_core.units import UnitSystem, default_unit, dimension_of, unit_factor

_SHORTEST_DAY_S = 23 * HOUR_S


class RecordSource(Section):
    """A `tag` in a `file`, or a `project` in a `store`. Either may be left out where there is only one."""

    file: Location | None = None
    tag: Name | None = None
    unit: Name | None = None
    timezone: Zone = "UTC"
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    store: Location | None = None
    project: Name | None = None
    method: Method = "best"
    inflow: Literal["total", "local"] = "total"

    @model_validator(mode="after")
    def _is_file_or_store(self) -> Self:
        self.require_one("file", "store")
        foreign = {"project", "method", "inflow"} if self.file else {"tag", "unit", "timezone", "date_order"}
        if misplaced := sorted(foreign & self.model_fields_set):
            raise ValueError(f"`{misplaced[0]}` does not go with `{'file' if self.file else 'store'}`")
        return self


def source_at(text: str, folder: Path) -> RecordSource:
    """From the short forms `FILE#TAG` and `STORE#PROJECT`."""
    location, name = (text, "") if (folder / text).exists() or "#" not in text else text.rsplit("#", 1)
    path = folder / Path(location).expanduser()
    if not location or not path.exists():
        raise UsageError(f"'{text}' is neither a list of flows nor a file or store that exists")
    if path.is_dir() or path.suffix == ".duckdb":
        return RecordSource(store=path, project=name.strip() or None)
    return RecordSource(file=path, tag=name.strip() or None)


def load_record(source: RecordSource, system: UnitSystem) -> FlowRecord:
    record = _from_file(source.file, source, system) if source.file else _from_store(source)
    if not len(record.flows_m3s):
        raise UsageError(f"{record.source} has no usable flows")
    return record


def _choose(wanted: str | None, present: list[str], kind: str, place: str) -> str:
    if wanted is None and len(present) == 1:
        return present[0]
    if matches := [name for name in present if wanted and name.casefold() == wanted.casefold()]:
        return wanted if wanted in matches else matches[0]
    listing = f"; it has {', '.join(present[:20]) or 'none'}"
    if wanted is None:
        raise UsageError(f"name a {kind} of {place}{listing}")
    raise UsageError(f"{place} has no {kind} `{wanted}`{suggestion(wanted, present) or listing}")


def _from_file(path: Path, source: RecordSource, system: UnitSystem) -> FlowRecord:
    from hydro_core.readers.files import read_file
    from hydro_core.readers.model import ReadOptions

    zone = parse_zone(source.timezone)
    data = read_file(path, ReadOptions(zone=zone, date_order=source.date_order))
    by_tag = {series.tag: series for series in data.series}
    series = by_tag[_choose(source.tag, list(by_tag), "tag", str(path))]
    unit = source.unit or series.unit or default_unit("flow", system)
    size = unit_factor(unit, "flow") if dimension_of(unit) else unit_size(unit, "flow_m3s", system)
    # A daily or rarer reading belongs to the date that it bears; a finer one is a mean up to its stamp.
    is_finer = len(series.time_s) > 1 and np.median(np.diff(series.time_s)) < _SHORTEST_DAY_S
    dates = [datetime.fromtimestamp(time_s - int(is_finer), zone).date() for time_s in series.time_s.tolist()]
    flows = np.where(series.quality == Quality.MISSING, np.nan, series.value * size)
    record = daily_record(np.array(dates, dtype="datetime64[D]"), flows, f"{series.tag} in {path.name}")
    notes = record.notes + warn(
        not (source.unit or series.unit), "{file} states no unit; taken as {unit}", file=path.name, unit=unit
    )
    for message in data.warnings:
        notes += warn(True, "{message}", message=message)
    return replace(record, notes=notes)


def _from_store(source: RecordSource) -> FlowRecord:
    from hydro_core.store.reader import open_store

    with open_store(str(source.store)) as store:
        projects = store.sql("select distinct project from inflow_daily order by 1")["project"].tolist()
        project = _choose(source.project, projects, "project", f"the store in {source.store}")
        table = store.table("inflow_daily", project=project, method=source.method)
    return daily_record(
        table["day"].to_numpy(dtype="datetime64[D]"),
        table[f"{source.inflow}_inflow_m3s"].to_numpy(dtype=float, na_value=np.nan),
        f"{source.inflow} inflow of {project} by the {source.method} method",
    )
