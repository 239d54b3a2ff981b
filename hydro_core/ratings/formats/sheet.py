"""A rating in delimited text, a workbook or Parquet: a row a point, or a grid, with any text around it."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hydro_core.errors import ConfigError
from hydro_core.ratings.formats.sheet_rows import BLANKS, Row, find_table
from hydro_core.ratings.headings import meaning_of, split_heading
from hydro_core.ratings.table import RatingColumn, RatingTable
from hydro_core.readers.cells import detect_decimal, detect_delimiter, is_number, parse_number
from hydro_core.readers.readings import HUGE, SENTINELS
from hydro_core.readers.text import read_text
from hydro_core.series import Floats
from hydro_core.units import canonical_unit, dimension_of

_LABEL = re.compile(r"(\D*?)[\s=:_]*(-?\d[\d.,]*)\s*[\[(]?([^\d\s\[\]()][^\s\[\]()]*)?[\])]?")
_MENTION = re.compile(r"[^\[\]()\\;]*[\[(][^\[\]()]*[\])]|[^\[\]()\\;]+")


def read_sheet(path: Path, sheet: str | None, *, is_text: bool) -> RatingTable:
    above, body = find_table(path, sheet)
    width = max(len(row.cells) for row in body)
    columns = [at for at in range(width) if _is_numeric([row.at(at) for row in body[1:]], body[0].at(at))]
    if len(columns) < 2:
        raise ConfigError(f"{path}: a rating needs two columns of numbers or more")
    decimal = _decimal_mark([row.at(at) for row in body for at in columns], path, is_text=is_text)
    if _heads_a_grid(body, columns, above):
        above, body = [*above, body[0]], body[1:]
    values = np.array([[_number(row, at, decimal, path) for at in columns] for row in body])
    units = [_unit_in_cells(body, at, path) for at in columns]
    grids = (
        (row, across)
        for row in _possible_labels(above, columns)
        if len(columns) > 2 and (across := _across(row, columns[1:], decimal))
    )
    grid = next(grids, None)
    for position, row in enumerate(body):
        if position and len(columns) > 2 and not grid and not row.at(columns[0]):
            values[position, 0] = values[position - 1, 0]  # sheets often write it only where it changes
        if np.isnan(values[position, 0]):
            raise ConfigError(f"{path}, line {row.line}: its first column has no number")
    lines = [row.line for row in body]
    if grid:
        labels, across = grid
        if is_number(labels.at(columns[0])) and any(labels.cells[: columns[0]]):
            raise ConfigError(f"{path}, line {lines[0]}: its first column has no number")
        texts = [
            labels.at(columns[0]),
            *(cell for row in reversed(above) if row is not labels for cell in row.cells),
        ]
        return RatingTable(
            str(path),
            _grid_columns(texts, across, values, units),
            lines=np.repeat(lines, len(columns) - 1).tolist(),
        )
    points = [
        RatingColumn(name, units[at] or unit, values[:, at])
        for at, (name, unit) in enumerate(_headings(above, columns, path))
    ]
    incomplete = [lines[row] for row in np.flatnonzero(np.isnan(values).any(axis=1))[:1].tolist()]
    notes = [f"{path}, line {line}: a number is lacking; such points are left out" for line in incomplete]
    return RatingTable(str(path), points, lines=lines, notes=notes)


def _possible_labels(above: list[Row], columns: list[int]) -> list[Row]:
    """The last row above the numbers; and the one before it, if the last only repeats a unit."""
    only_repeats = above and len({above[-1].at(at) for at in columns[1:]} - {""}) <= 1
    return above[::-1][: 2 if only_repeats else 1]


def _unit_in_cells(body: list[Row], column: int, path: Path) -> str | None:
    units = {canonical_unit(row.units[column]): row for row in body if column in row.units}
    if len(units) > 1:
        raise ConfigError(
            f"{path}, line {list(units.values())[1].line}: one column mixes {' and '.join(units)}"
        )
    return next((row.units[column] for row in units.values()), None)


def _is_numeric(cells: list[str], first: str) -> bool:
    filled = [cell for cell in cells if cell.lower() not in BLANKS] or [first]
    return 2 * sum(map(is_number, filled)) >= len(filled)


def _decimal_mark(cells: list[str], path: Path, *, is_text: bool) -> str:
    if proven := detect_decimal(cells):
        return proven
    doubtful = next((cell for cell in cells if "," in cell), None)
    delimiter = detect_delimiter(read_text(path).split("\n")) if doubtful and is_text else ","
    if delimiter not in ",;":
        raise ConfigError(f"{path}: the comma in {doubtful} may mark decimals or thousands; take it out")
    return "," if delimiter == ";" else "."


def _number(row: Row, column: int, decimal: str, path: Path) -> float:
    text = row.at(column)
    if text.lower() in BLANKS:
        return np.nan
    if (number := parse_number(text, decimal)) is None:
        raise ConfigError(f"{path}, line {row.line}: '{text}' is not a number")
    return np.nan if number in SENTINELS or abs(number) >= HUGE else number


def _heads_a_grid(body: list[Row], columns: list[int], above: list[Row]) -> bool:
    """Whether the first row of numbers holds a second parameter's values."""
    if len(columns) < 3:
        return False
    corner = body[0].at(columns[0])
    if len(columns) == 3 and above and not any(above[-1].at(at) == "" for at in columns):
        return False
    is_named = bool(above) and all(above[-1].at(at) for at in columns)
    return not is_number(corner) or (len(columns) > 3 and not is_named)


def _across(row: Row, columns: list[int], decimal: str) -> RatingColumn | None:
    """The values in headings such as `1.5`, `1.5 m` or `Opening 1.5`."""
    cells = [row.at(at) for at in columns]
    plain = [parse_number(cell, decimal) for cell in cells]
    if None not in plain:
        return RatingColumn("", row.units.get(columns[0]), np.array(plain))
    found = [match for cell in cells if (match := _LABEL.fullmatch(cell))]
    numbers = [parse_number(match[2], decimal) for match in found]
    if len(found) < len(cells) or None in numbers or len({(match[1], match[3]) for match in found}) > 1:
        return None
    return RatingColumn(found[0][1], found[0][3], np.array(numbers))


def _grid_columns(
    texts: Sequence[str], across: RatingColumn, values: Floats, units: list[str | None]
) -> list[RatingColumn]:
    down, side, result = _grid_headings(texts)
    return [
        RatingColumn(down[0], units[0] or down[1], np.repeat(values[:, 0], len(across.values))),
        RatingColumn(across.name or side[0], across.unit or side[1], np.tile(across.values, len(values))),
        RatingColumn(result[0], units[1] or result[1], values[:, 1:].ravel()),
    ]


def _grid_headings(texts: Sequence[str]) -> list[tuple[str, str | None]]:
    """Of the rows, the columns and the cells, from the corner and then from the titles."""
    axes: dict[object, tuple[str, str | None]] = {}
    result: tuple[str, str | None] = ("value", None)
    for position, text in enumerate(texts):
        for part in _MENTION.findall(re.sub(r" (/|x|vs\.?|by) ", ";", text)):
            name, unit = split_heading(part.strip(" /,:"))
            meaning = meaning_of(name, unit)
            if meaning == "flow":
                result = result if result[1] else (name, unit)
            elif (meaning and (position == 0 or unit)) or (unit and dimension_of(unit)):
                axes.setdefault(meaning or name, (name, unit))
    defaults = [("the rows", None), ("the columns", None)]
    return [*[*axes.values(), *defaults[len(axes) :]][:2], result]


def _headings(above: list[Row], columns: list[int], path: Path) -> list[tuple[str, str | None]]:
    """From the row of names, and any row of units under it."""
    rows = [row for row in above if sum(bool(row.at(at).strip("-=_ ")) for at in columns) >= 2][-2:]
    if not rows:
        return [(f"column {at + 1}", None) for at in columns]
    if rows[-1].numbers:  # a damaged first point, and the real names lie above it
        text = next((rows[-1].at(at) for at in columns if not is_number(rows[-1].at(at))), "")
        raise ConfigError(f"{path}, line {rows[-1].line}: '{text}' is not a number")
    last = [split_heading(rows[-1].at(at)) for at in columns]
    only_units = sum(name == unit for name, unit in last) >= max(len(columns) - 1, 1)
    if len(rows) < 2 or not only_units or rows[0].line + 1 < rows[1].line:
        return [(name or f"column {at + 1}", unit) for at, (name, unit) in zip(columns, last, strict=True)]
    return [
        (rows[0].at(at) or name, unit or name.strip("-") or None)
        for at, (name, unit) in zip(columns, last, strict=True)
    ]
