"""Paired data in HEC-DSS. Curves that are labelled with numbers make a rating of two parameters."""

from pathlib import Path
from typing import Any

import numpy as np

from hydro_core.ratings.table import RatingColumn, RatingTable
from hydro_core.readers.cells import parse_number
from hydro_core.readers.dss_library import call_dss
from hydro_core.readers.readings import HUGE


def read_paired(path: Path) -> list[RatingTable]:
    return [_table(record, path) for record in call_dss("paired", path)]


def _table(record: dict[str, Any], path: Path) -> RatingTable:
    name = record["path"]
    x, curves = np.array(record["ordinates"], float), np.array(record["values"], float)
    curves[(np.abs(curves) >= HUGE) | np.isin(curves, (-901, -902))] = np.nan
    first, *others = name.split("/")[3].split("-")
    x_unit, unit = (None if text.lower() in ("", "undef", "unt") else text for text in record["units"])
    labels = [number for label in record["labels"] if (number := parse_number(label)) is not None]
    place, count = f"{path}, {name}", curves.shape[1]
    if count > 1 and len(labels) == count:
        kept = np.sort(np.unique(labels, return_index=True)[1])
        columns = [
            RatingColumn(first, x_unit, np.repeat(x, len(kept))),
            RatingColumn("label", None, np.tile(np.array(labels)[kept], len(x))),
            RatingColumn("-".join(others), unit, curves[:, kept].ravel()),
        ]
        notes = [f"{place}: two curves have one label; the first is used"] if len(kept) < count else []
        return RatingTable(place, columns, name, notes=notes)
    names = others if len(others) == count else [f"curve {at + 1}" for at in range(count)]
    results = [RatingColumn(names[at], unit if at == 0 else None, curves[:, at]) for at in range(count)]
    return RatingTable(place, [RatingColumn(first, x_unit, x), *results], name)
