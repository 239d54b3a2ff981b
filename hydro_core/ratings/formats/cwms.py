"""Rating XML of the Corps Water Management System, with its effective dates."""

from datetime import UTC
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from hydro_core.errors import ConfigError, UsageError
from hydro_core.ratings.table import RatingColumn, RatingTable
from hydro_core.readers.cells import parse_number
from hydro_core.readers.xml import parse_xml
from hydro_core.timezones import parse_time

_LOGARITHMIC = {
    "LINEAR": (False, False),
    "LOGARITHMIC": (True, True),
    "LIN-LOG": (False, True),
    "LOG-LIN": (True, False),
}
"""By method: whether the parameter and the result are."""


def read_cwms(path: Path) -> list[RatingTable]:
    """The active ratings that are tables of points."""
    root = parse_xml(path)
    methods = {
        f"{_text(template, 'parameters-id')}.{_text(template, 'version')}": [
            _text(spec, "in-range-method").upper() for spec in template.iter("ind-parameter-spec")
        ]
        for template in root.iter("rating-template")
    }
    ratings = [each for each in root.iter() if each.find("rating-points") is not None]
    tables = [_table(each, methods, path) for each in ratings if _text(each, "active").lower() != "false"]
    if not tables:
        raise ConfigError(
            f"{path}: it holds no active table of points; export a formula, virtual, transitional or "
            "USGS-style rating as a simple one"
        )
    return tables


def _table(rating: Element, methods: dict[str, list[str]], path: Path) -> RatingTable:
    name, date = _text(rating, "rating-spec-id"), _text(rating, "effective-date")
    place = f"{path}, {name} of {date[:10]}"
    template = ".".join(name.split(".")[1:3])
    names = template.partition(".")[0].replace(";", ",").split(",")
    units = _text(rating, "units-id").replace(";", ",").split(",")
    points = _points(rating, "rating-points", place)
    if len({len(point) for point in points}) != 1 or not len(points[0]) == len(names) == len(units):
        raise ConfigError(f"{place}: its points, parameters and units do not agree in number")
    if len(names) > 3:
        raise ConfigError(f"{place}: only ratings of one or two parameters are read")
    rated = [point[-2] for point in points]
    points += [
        p
        for p in _points(rating, "extension-points", place)
        if len(p) == len(names) and not min(rated) <= p[-2] <= max(rated)
    ]

    *outer, inner = methods.get(template) or ["LINEAR"]
    if inner not in _LOGARITHMIC or set(outer) - {"LINEAR"}:
        raise ConfigError(f"{place}: interpolation by {', '.join([*outer, inner])} is not supported")
    logarithmic = [False] * (len(names) - 2) + list(_LOGARITHMIC[inner])
    columns = [
        RatingColumn(parameter, unit.strip() or None, values, np.zeros(len(values)) if is_log else None)
        for parameter, unit, values, is_log in zip(names, units, np.array(points).T, logarithmic, strict=True)
    ]
    try:
        return RatingTable(place, columns, name, parse_time(date, UTC) if date else None)
    except UsageError as error:
        raise ConfigError(f"{place}: effective-date: {error}") from None


def _points(rating: Element, kind: str, place: str) -> list[list[float]]:
    points = []
    for group in rating.findall(kind):
        others = sorted(group.findall("other-ind"), key=lambda other: other.get("position", ""))
        for point in group.findall("point"):
            texts = [*(other.get("value", "") for other in others), _text(point, "ind"), _text(point, "dep")]
            numbers = [number for text in texts if (number := parse_number(text)) is not None]
            if len(numbers) < len(texts):
                raise ConfigError(f"{place}: the point ({', '.join(texts)}) is not all numbers")
            points.append(numbers)
    return points


def _text(element: Element, child: str) -> str:
    return (element.findtext(child) or "").strip()
