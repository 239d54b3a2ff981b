"""Where each project stands in a drawing of the river, which flows from left to right."""

from dataclasses import dataclass

from hydro_core.config.models import Cascade

_COLUMN, _ROW = 150, 76


@dataclass(frozen=True)
class Diagram:
    places: dict[str, tuple[float, float]]
    links: list[tuple[str, str]]
    width: float
    height: float


def lay_out(cascade: Cascade) -> Diagram:
    """Each headwater has a row, and each other project lies between those above it."""
    projects = cascade.projects
    cells: dict[str, tuple[float, float]] = {}
    rows = 0

    def place(name: str, column: int) -> float:
        nonlocal rows
        above = [place(each, column - 1) for each in projects[name].upstream]
        cells[name] = (column, sum(above) / len(above) if above else rows)
        rows += not above
        return cells[name][1]

    links = [(above, name) for name, project in projects.items() for above in project.upstream]
    for mouth in (name for name in projects if name not in dict(links)):
        place(mouth, 0)
    first = min(column for column, _ in cells.values())
    places = {
        name: (_COLUMN * (column - first + 0.5), _ROW * row + 30) for name, (column, row) in cells.items()
    }
    return Diagram(places, links, _COLUMN * (1 - first), _ROW * rows)
