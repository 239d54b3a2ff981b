"""Which rows of a sheet are its table of numbers, among titles, notes and totals."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from hydro_core.errors import ConfigError
from hydro_core.readers.cells import is_number, read_cells
from hydro_core.units import dimension_of

BLANKS = {"", "-", "--", "---", "–", "—", "n/a", "na", "nan", "#n/a", "x"}

_WITH_UNIT = re.compile(r"([-+]?\d[\d.,]*)\s*([^\d\s.,].*)")
_SUMMARY = re.compile(r"total|sum|mean|average|min|max|count", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_LONGEST_TITLE_ROWS = 2


@dataclass(frozen=True)
class Row:
    """A cell such as `498.2 m` is held as its number, with the unit in `units`."""

    line: int
    cells: list[str]
    units: dict[int, str]

    @classmethod
    def of(cls, line: int, cells: list[str]) -> Self:
        found = {
            at: m for at, cell in enumerate(cells) if (m := _WITH_UNIT.fullmatch(cell)) and dimension_of(m[2])
        }
        plain = [found[at][1] if at in found else cell for at, cell in enumerate(cells)]
        return cls(line, plain, {at: match[2] for at, match in found.items()})

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(self.cells[0])

    @cached_property
    def numbers(self) -> int:
        return 0 if self.is_comment else sum(map(is_number, self.cells))

    @property
    def words(self) -> int:
        return sum(
            any(map(str.isalpha, cell)) and not is_number(cell) and cell.lower() not in BLANKS
            for cell in self.cells
        )


def find_table(path: Path, sheet: str | None) -> tuple[list[Row], list[Row]]:
    """The rows above the table, and those of it. One of those may be damaged; that is found later."""
    rows = [Row.of(line, cells) for line, cells in enumerate(read_cells(path, sheet), 1) if any(cells)]
    sound = [at for at, row in enumerate(rows) if row.numbers >= max(2, row.words)]
    names = [at for at, row in enumerate(rows) if row.words >= 2 and not row.numbers and not row.is_comment]
    for at in names:
        before, after = [each for each in sound if each < at], [each for each in sound if each > at]
        if (
            not before
            or len(after) < 2
            or any(rows[at].cells == rows[each].cells for each in names if each < at)
        ):
            continue
        if len(before) > _LONGEST_TITLE_ROWS:
            raise ConfigError(
                f"{path}, line {rows[at].line}: another table starts here; give each its own file or sheet"
            )
        sound = after  # what came before was a title with numbers in it
    if len(sound) < 2:
        raise ConfigError(f"{path}: no table of numbers was found; a rating needs two points or more")
    key = next(at for at, cell in enumerate(rows[sound[1]].cells) if is_number(cell))
    if key and is_number(rows[sound[0]].at(key - 1)) and not rows[sound[1]].at(key - 1):
        key -= 1

    def starts_a_point(row: Row) -> bool:
        return is_number(row.at(key)) and len(row.cells) > key + 1

    start, stop = sound[0], sound[-1] + 1
    while start and starts_a_point(rows[start - 1]):
        start -= 1
    while stop < len(rows) and starts_a_point(rows[stop]):
        stop += 1
    body = [row for row in rows[start:stop] if row.numbers]
    while len(body) > 2 and _SUMMARY.match(body[-1].at(key)):
        body.pop()
    return rows[:start], body
