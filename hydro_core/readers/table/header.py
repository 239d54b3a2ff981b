"""Find the header among titles and notes, and read its names and units."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate

from hydro_core.readers.cells import is_number
from hydro_core.readers.collector import tag_key
from hydro_core.readers.model import ReadOptions
from hydro_core.readers.table import vocabulary as words
from hydro_core.readers.table.model import SAMPLE_ROWS, Heading
from hydro_core.readers.table.stamps import is_numeric_stamp, is_written_stamp
from hydro_core.units import dimension_of, suffix_unit

Row = list[str]

_MAX_HEADER_ROWS = 8
_BRACKETED_UNIT = re.compile(r"(.*\S)\s*\[(\D.*?|1000.+?|10\^.+?|)\]", re.DOTALL)
_POSSIBLE_UNIT = re.compile(r"(.*\S)\s*\(([^()]+)\)|(.*\S)\s*,\s*(.+)", re.DOTALL)
_NO_UNIT = ("", "-", "--", "–", "n/a")


@dataclass(frozen=True)
class Header:
    """`body` is the index of the first row of data."""

    headings: list[Heading]
    names_row: Row
    body: int


def find_header(rows: list[Row], options: ReadOptions) -> Header | None:
    """None if no row has a time."""

    def written(cell: str) -> bool:
        return is_written_stamp(cell, options.time_format)

    def numeric(cell: str) -> bool:
        return is_numeric_stamp(cell) or re.fullmatch(r"(19|20)\d\d", cell) is not None

    for is_time, numbers_needed in ((written, 1), (numeric, 2), (written, 0), (numeric, 1)):
        if found := _first_record(rows, is_time, numbers_needed):
            first, column = found
            # Rows before it may have no number, or a damaged time.
            body = first
            while body and _continues_body(rows[body - 1], column, is_time):
                body -= 1
            above = _rows_above(rows[:body], column, written)
            return _read_header(above, rows[first : body + SAMPLE_ROWS] or [rows[first]], column, body)
    return None


def split_unit(cell: str) -> Heading:
    """`Level [m]` has a unit whatever the brackets hold; `Level (m)` and `Level, m` if it is a known one."""
    cell = " ".join(cell.split())
    if match := _BRACKETED_UNIT.fullmatch(cell):
        unit = match[2].strip()
        return Heading(match[1], None if unit in _NO_UNIT else unit, (cell,))
    if (match := _POSSIBLE_UNIT.fullmatch(cell)) and dimension_of(match[2] or match[4]):
        return Heading(match[1] or match[3], (match[2] or match[4]).strip(), (cell,))
    return Heading(cell, suffix_unit(cell))


def _carried(left: str, cell: str) -> str:
    """A merged heading is written only in its first cell."""
    return cell or left


def _at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _first_record(rows: list[Row], is_time: Callable[[str], bool], numbers: int) -> tuple[int, int] | None:
    """The row and column of the first time of the main table; export details have dates too."""
    starts: list[tuple[int, int]] = []
    sizes: Counter[int] = Counter()
    after_names = True
    for index, row in enumerate(rows):
        column = next((column for column, cell in enumerate(row) if is_time(cell)), None)
        if column is None or row[0].startswith("#") or (after_names and any(map(_names_only_time, row))):
            after_names |= _filled(row) > 1
        elif _has_numbers(row, numbers) and _filled(row) + (not after_names or index > 0) > 1:
            if after_names:
                starts.append((index, column))
            sizes[column] += 1
            after_names = False
    main = [column for column, _ in sizes.most_common()]
    return min(starts, key=lambda start: main.index(start[1]), default=None)


def _names_only_time(cell: str) -> bool:
    return words.is_called(cell, words.TIME - {"utc", "data", "datum", "serial"})


def _has_numbers(row: Row, count: int) -> bool:
    found = filter(is_number, row)
    return all(next(found, None) for _ in range(count))


def _continues_body(row: Row, column: int, is_time: Callable[[str], bool]) -> bool:
    cell = _at(row, column)
    return not any(row) or (
        _filled(row) > 1 and (is_time(cell) or re.match(r"\d\d?\d?\d?[-/.]\d", cell) is not None)
    )


def _rows_above(rows: list[Row], column: int, is_time: Callable[[str], bool]) -> list[Row]:
    above: list[Row] = []
    for row in reversed(rows):
        named = any(words.names_time(_at(kept, column)) for kept in above)
        if any(map(is_time, row)) or len(above) == _MAX_HEADER_ROWS or (named and not any(row)):
            break
        if not all(re.fullmatch(r"[-=_+: ]*", cell) for cell in row):
            above.insert(0, [row[0].lstrip("# "), *row[1:]])
    return above


def _read_header(above: list[Row], sample: list[Row], time_column: int, body: int) -> Header:
    width = max(map(len, sample))
    used = [c for c in range(width) if c != time_column and any(_at(row, c) for row in sample)]

    def merit(index: int) -> tuple[bool, bool, int, int]:
        row = above[index]
        covered = sum(bool(_at(row, column)) for column in used)
        names_time = words.names_time(_at(row, time_column)) and 2 * covered >= len(used)
        return names_time, _share_of_units(row, used) <= 0.5, covered, index

    candidates = [index for index, row in enumerate(above) if any(row[:time_column] + row[time_column + 1 :])]
    if not candidates:
        return Header([Heading(f"column {column + 1}") for column in range(width)], [], body)
    chosen = max(candidates, key=merit)
    names = above[chosen]
    width = max(width, len(names))
    padded = [row + [""] * (width - len(row)) for row in above]
    units = next((row for row in padded[chosen + 1 :] if _is_units_row(row, used)), None) or next(
        (row for row in padded[:chosen] if _is_labelled_units(row) and _filled(row) > len(used) / 2), None
    )
    near = [row for row in padded[max(chosen - 1, 0) : chosen + 3] if row is not units]
    headings = _headings(padded[chosen], near, used)
    if units:
        headings = [
            replace(heading, unit=heading.unit or _bare_unit(cell))
            for heading, cell in zip(headings, units, strict=False)
        ]
    return Header(headings, names, body)


def _headings(names: Row, near: list[Row], used: list[int]) -> list[Heading]:
    """Names that are blank or repeated are completed from the header's other rows, as `Ridge.Forebay`."""
    counts = Counter(tag_key(names[column]) for column in used if not words.names_time(names[column]))
    repeated = any(count > 1 for key, count in counts.items() if key)
    left_blank = any(
        not names[column] and any(row[column] for row in near[near.index(names) :]) for column in used
    )
    layers = [row for row in near if row is names or _filled(row) > 1]
    if len(layers) > 1 and (repeated or left_blank):
        spread = [list(accumulate(row, _carried)) for row in layers[:-1]]
        return [_joined(parts) for parts in zip(*spread, layers[-1], strict=False)]
    headings = [split_unit(name) for name in names]
    others = [
        [row[column] for row in near if row is not names and row[column]] for column in range(len(names))
    ]
    return [replace(one, aliases=(*one.aliases, *more)) for one, more in zip(headings, others, strict=True)]


def _joined(cells: tuple[str, ...]) -> Heading:
    parts = [split_unit(cell) for cell in dict.fromkeys(cells) if cell]
    if parts and words.is_called(parts[-1].name, words.TIME | words.HOUR):
        return parts[-1]
    names = [part.name for part in parts if not words.is_called(part.name, words.VALUE)]
    return Heading(".".join(names), next((part.unit for part in parts if part.unit), None))


def _bare_unit(cell: str) -> str | None:
    unit = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell
    return None if unit.lower() in _NO_UNIT else unit


def _share_of_units(row: Row, used: list[int]) -> float:
    cells = [cell for column in used if (cell := _at(row, column))]
    units = sum(_bare_unit(cell) != cell or dimension_of(cell) is not None for cell in cells)
    return units / len(cells) if cells else 0.0


def _is_labelled_units(row: Row) -> bool:
    return row[0] == "TS" or words.is_called(row[0], words.UNIT)  # TS is from a Campbell logger


def _is_units_row(row: Row, used: list[int]) -> bool:
    return _is_labelled_units(row) or _share_of_units(row, used) > 0
