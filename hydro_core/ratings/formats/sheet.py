"""A rating in delimited text, a workbook or Parquet: a row a point, or a grid, with any text around it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydro_core.errors import ConfigError
from hydro_core.ratings.headings import meaning_of, split_heading
from hydro_core.ratings.table import RatingColumn, RatingTable
from hydro_core.readers.cells import detect_decimal, detect_delimiter, is_number, parse_number, read_cells
from hydro_core.readers.readings import HUGE, SENTINELS
from hydro_core.readers.text import read_text
from hydro_core.series import Floats
from hydro_core.units import dimension_of

_BLANKS = {"", "-", "--", "---", "–", "—", "n/a", "na", "nan", "#n/a", "x"}
_LABEL = re.compile(r"(\D*?)[\s=:_]*(-?\d[\d.,]*)\s*[\[(]?([^\d\s\[\]()][^\s\[\]()]*)?[\])]?")
_MENTION = re.compile(r"[^\[\]()\\;]*[\[(][^\[\]()]*[\])]|[^\[\]()\\;]+")


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))

    @property
    def words(self) -> int:
        return sum(cell.lower() not in _BLANKS for cell in self.cells) - self.numbers


def read_sheet(path: Path, sheet: str | None, *, is_text: bool) -> RatingTable:
    rows = [_Row(line, cells) for line, cells in enumerate(read_cells(path, sheet), 1) if any(cells)]
    above, body = _split(rows, path)
    width = max(len(row.cells) for row in body)
    columns = [at for at in range(width) if _is_numeric([row.at(at) for row in body[1:]])]
    if len(columns) < 2:
        raise ConfigError(f"{path}: a rating needs two columns of numbers or more")
    decimal = _decimal_mark([row.at(at) for row in body for at in columns], path, is_text=is_text)

    if _heads_a_grid(body, columns, above):
        above, body = [*above, body[0]], body[1:]
    values = np.array([[_number(row, at, decimal, path) for at in columns] for row in body])
    lines = [row.line for row in body]
    for labels in reversed(above[-2:]):
        if len(columns) > 2 and (across := _across(labels, columns[1:], decimal)):
            titles = [row for row in above if row is not labels]
            return _grid(str(path), labels.at(columns[0]), titles, across, values, lines)
    if len(columns) > 2:
        # Sheets often write the first parameter only where it changes.
        known = np.where(np.isnan(values[:, 0]), 0, np.arange(len(values)))
        values[:, 0] = values[np.maximum.accumulate(known), 0]
    for row in np.flatnonzero(np.isnan(values[:, 0]))[:1]:
        raise ConfigError(f"{path}, line {lines[row]}: the first column is blank")
    headings = _headings(above, columns)
    points = [RatingColumn(*heading, values[:, at]) for at, heading in enumerate(headings)]
    return RatingTable(str(path), points, lines=lines)


def _split(rows: list[_Row], path: Path) -> tuple[list[_Row], list[_Row]]:
    """The rows above the table, and those of it. A row of it may be damaged; that is found later."""
    sound = [
        at
        for at, row in enumerate(rows)
        if row.numbers >= max(2, row.words + 1) and not row.cells[0].startswith("#")
    ]
    if len(sound) < 2:
        raise ConfigError(f"{path}: no table of numbers was found; a rating needs two points or more")
    key = next(at for at, cell in enumerate(rows[sound[1]].cells) if is_number(cell))
    if is_number(rows[sound[0]].at(first := max(key - 1, 0))) and not rows[sound[1]].at(first):
        key = first

    def starts_a_point(row: _Row) -> bool:
        return is_number(row.at(key)) and len(row.cells) > key + 1

    start, stop = sound[0], sound[-1] + 1
    while start and starts_a_point(rows[start - 1]):
        start -= 1
    while stop < len(rows) and starts_a_point(rows[stop]):
        stop += 1
    body = [row for row in rows[start:stop] if row.numbers and not row.cells[0].startswith("#")]
    while _is_summary(body[-1], key):
        body.pop()
    return rows[:start], body


def _is_summary(row: _Row, key: int) -> bool:
    return re.match(r"(total|sum|mean|average|min|max|count)", row.at(key), re.IGNORECASE) is not None


def _is_numeric(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.lower() not in _BLANKS]
    return 2 * sum(map(is_number, filled)) >= max(len(filled), 1)


def _decimal_mark(cells: list[str], path: Path, *, is_text: bool) -> str:
    if proven := detect_decimal(cells):
        return proven
    doubtful = next((cell for cell in cells if "," in cell), None)
    delimiter = detect_delimiter(read_text(path).split("\n")) if doubtful and is_text else ","
    if delimiter not in ",;":
        raise ConfigError(f"{path}: the comma in {doubtful} may mark decimals or thousands; take it out")
    return "," if delimiter == ";" else "."


def _number(row: _Row, column: int, decimal: str, path: Path) -> float:
    text = row.at(column)
    if text.lower() in _BLANKS:
        return np.nan
    if (number := parse_number(text, decimal)) is None:
        raise ConfigError(f"{path}, line {row.line}: '{text}' is not a number")
    return np.nan if number in SENTINELS or abs(number) >= HUGE else number


def _heads_a_grid(body: list[_Row], columns: list[int], above: list[_Row]) -> bool:
    """Whether the first row of numbers holds a second parameter's values."""
    if len(columns) < 3:
        return False
    corner = body[0].at(columns[0])
    is_named = bool(above) and all(above[-1].at(at) for at in columns)
    return not is_number(corner) or (len(columns) > 3 and not is_named)


def _across(row: _Row, columns: list[int], decimal: str) -> RatingColumn | None:
    """The values in headings such as `1.5`, `1.5 m` or `Opening 1.5`."""
    cells = [row.at(at) for at in columns]
    plain = [parse_number(cell, decimal) for cell in cells]
    if None not in plain:
        return RatingColumn("", None, np.array(plain))
    found = [match for cell in cells if (match := _LABEL.fullmatch(cell))]
    numbers = [parse_number(match[2], decimal) for match in found]
    if len(found) < len(cells) or None in numbers or len({(match[1], match[3]) for match in found}) > 1:
        return None
    return RatingColumn(found[0][1], found[0][3], np.array(numbers))


def _grid(
    place: str, corner: str, titles: list[_Row], across: RatingColumn, values: Floats, lines: list[int]
) -> RatingTable:
    for row in np.flatnonzero(np.isnan(values[:, 0]))[:1]:
        raise ConfigError(f"{place}, line {lines[row]}: the first column is blank")
    texts = [corner, *(cell for row in reversed(titles) for cell in row.cells)]
    down, side, result = _grid_headings(texts)
    count = len(across.values)
    columns = [
        RatingColumn(*down, np.repeat(values[:, 0], count)),
        RatingColumn(across.name or side[0], across.unit or side[1], np.tile(across.values, len(values))),
        RatingColumn(*result, values[:, 1:].ravel()),
    ]
    return RatingTable(place, columns, lines=np.repeat(lines, count).tolist())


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


def _headings(above: list[_Row], columns: list[int]) -> list[tuple[str, str | None]]:
    """From the row of names, and any row of units under it."""
    rows = [row for row in above if sum(bool(row.at(at).strip("-=_ ")) for at in columns) >= 2][-2:]
    if not rows:
        return [(f"column {at + 1}", None) for at in columns]
    last = [split_heading(rows[-1].at(at)) for at in columns]
    only_units = sum(name == unit for name, unit in last) >= max(len(columns) - 1, 1)
    if len(rows) < 2 or not only_units or rows[0].line + 1 < rows[1].line:
        return [(name or f"column {at + 1}", unit) for at, (name, unit) in zip(columns, last, strict=True)]
    return [
        (rows[0].at(at) or name, unit or name.strip("-") or None)
        for at, (name, unit) in zip(columns, last, strict=True)
    ]
