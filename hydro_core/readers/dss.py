"""Time series in HEC-DSS, version 7."""

from pathlib import Path

from hydro_core.readers.collector import Collector
from hydro_core.readers.dss_library import call_dss
from hydro_core.readers.readings import Values
from hydro_core.readers.stamped import hec_verdict, on_clock, wall_seconds
from hydro_core.timezones import parse_zone


def read_dss(path: Path, collector: Collector) -> None:
    """A tag is the pathname without its dates; `location.parameter` will do where it is unique."""
    wanted = None if collector.options.tags is None else sorted(collector.wanted_keys)
    records = call_dss("series", path, wanted)
    names = [_names(record["path"]) for record in records]
    for record, tags in zip(records, collector.select(names), strict=True):
        if not (tags and record.get("times")):
            continue
        values = Values.of(record["values"])
        if len(record["quality"]) == len(record["values"]):
            values = values.flag_each(map(hec_verdict, record["quality"]))
        zone = parse_zone(record["zone"]) if record["zone"] else collector.options.zone
        time_s, values = on_clock(wall_seconds(record["times"], f"{path}, {record['path']}"), zone, values)
        collector.add(tags, record["unit"].strip() or None, time_s, values)


def _names(pathname: str) -> list[str]:
    _, group, location, parameter, _, step, version, *_ = pathname.split("/")
    return [f"/{group}/{location}/{parameter}//{step}/{version}/", f"{location}.{parameter}", location]
