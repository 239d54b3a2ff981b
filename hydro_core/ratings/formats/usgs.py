"""A USGS rating in RDB: a base rating with its offsets, or an expanded, shift-adjusted one."""

import re
from pathlib import Path

import numpy as np

from hydro_core.errors import ConfigError
from hydro_core.ratings.headings import split_heading
from hydro_core.ratings.table import RatingColumn, RatingTable
from hydro_core.readers.cells import parse_number
from hydro_core.readers.rdb import split_rdb
from hydro_core.series import Floats


def read_usgs(path: Path) -> list[RatingTable]:
    comments, tables = split_rdb(path)
    if len(tables) != 1 or not {"INDEP", "DEP"} <= set(tables[0].names):
        raise ConfigError(f"{path}: an RDB rating is one table with the columns INDEP and DEP")
    table, header = tables[0], "\n".join(comments)
    columns = []
    for key, default in (("INDEP", "Gage height (ft)"), ("DEP", "Discharge (cfs)")):
        values = np.array([parse_number(text) for text in table.column(key)], dtype=float)
        for row in np.flatnonzero(np.isnan(values))[:1]:
            raise ConfigError(f"{path}, line {table.lines[row]}: {key} is not a number")
        label = re.search(rf'RATING_{key} .*PARAMETER="([^"]*)"', header)
        name, unit = split_heading(label[1] if label else default)
        # An expanded rating is shifted off its offsets, and has points close enough for straight lines.
        is_log = 'EXPANSION="logarithmic"' in header and "SHIFT" not in table.names
        offsets = _offsets(header, values) if key == "INDEP" else np.zeros(len(values))
        columns.append(RatingColumn(name, unit, values, offsets if is_log else None))
    return [RatingTable(str(path), columns, lines=table.lines)]


def _offsets(header: str, stage: Floats) -> Floats:
    """Each offset holds up to the breakpoint of the same number."""

    def numbered(key: str) -> list[float]:
        found = dict(re.findall(rf"\b{key}(\d)=(\S+)", header))
        return [parse_number(found[number]) or 0.0 for number in sorted(found)]

    offsets = np.array(numbered("OFFSET") or [0.0])
    return offsets[np.searchsorted(numbered("BREAKPOINT")[: len(offsets) - 1], stage, "right")]
