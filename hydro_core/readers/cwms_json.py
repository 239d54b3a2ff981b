"""Time series as the CWMS Data API returns them: one, or a list of series or pages."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from hydro_core.errors import InputError
from hydro_core.readers.collector import Collector
from hydro_core.readers.limits import MAX_DOCUMENT_BYTES, check_limit
from hydro_core.readers.readings import Values
from hydro_core.readers.stamped import hec_verdict
from hydro_core.readers.text import CutShortError, read_text
from hydro_core.series import Quality

_COLUMNS = ["date-time", "value", "quality-code"]


def read_cwms_json(path: Path, collector: Collector) -> None:
    check_limit(path.stat().st_size, MAX_DOCUMENT_BYTES, "bytes of JSON", path)
    try:
        document = json.loads(read_text(path, collector.options.encoding))
    except (ValueError, RecursionError) as error:
        raise CutShortError(f"{path}: the JSON is broken: {error}") from None
    pages = document if isinstance(document, list) else [document]
    if not all(
        isinstance(p, dict) and isinstance(p.get("name"), str) and isinstance(p.get("values"), list)
        for p in pages
    ):
        raise InputError(
            f"{path}: this is not a CWMS time series with `name` and `values`; ask for version 2"
        )
    counts: Counter[str] = Counter()
    for page, tags in zip(pages, collector.select([[page["name"]] for page in pages]), strict=True):
        counts[page["name"]] += len(page["values"])
        if tags:
            _add(page, tags, path, collector)
    for page in pages:
        total, count = page.get("total"), counts[page["name"]]
        if isinstance(total, int) and total > count and (page.get("next-page") or page.get("page")):
            collector.warn(f"{page['name']} is one page of a longer series: {count} of {total} values")


def _add(page: dict[str, Any], tags: list[str], path: Path, collector: Collector) -> None:
    try:
        described = sorted(page.get("value-columns") or [], key=lambda column: column["ordinal"])
        names = [column["name"] for column in described] or _COLUMNS
        rows = [dict(zip(names, row, strict=False)) for row in page["values"]]
        time_s = np.array([round(row["date-time"] / 1000) for row in rows], np.int64)
        values = Values.of(
            np.array([None if row["value"] is None else float(row["value"]) for row in rows], float)
        )
        verdicts = [hec_verdict(int(row.get("quality-code") or 0)) for row in rows]
    except (TypeError, ValueError, KeyError, OverflowError):
        raise InputError(f"{path}: {page['name']}: each value must be [time, number, quality code]") from None
    values = values.flag_each(verdicts).flag(np.flatnonzero(np.isnan(values.value)), Quality.MISSING, "null")
    collector.add(tags, str(page.get("units") or "") or None, time_s, values)
