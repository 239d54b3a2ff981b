"""The one file whose replacement is a commit: it says which Parquet parts are visible when.

It is plain lines, because the views parse it in SQL on every query.
"""

from dataclasses import astuple, dataclass, field
from pathlib import Path

from hydro_core.errors import StoreError

FORMAT_VERSION = 1
MANIFEST_NAME = "manifest.txt"
FOREVER = 2**62


@dataclass(frozen=True)
class Part:
    """One Parquet file, which holds rows with `after_s < time <= until_s`. Each row carries `id`."""

    table: str
    id: int
    shown_us: int
    hidden_us: int
    slot: int
    after_s: int
    until_s: int
    rows: int


@dataclass
class Manifest:
    """`horizon_us` is the oldest state still whole on disk; `history_floor` the oldest run still queryable."""

    parts: list[Part] = field(default_factory=list)
    last_part: int = 0
    horizon_us: int = 0
    history_floor: int = 0

    def live(self, table: str) -> list[Part]:
        current = (part for part in self.parts if part.table == table and part.hidden_us == FOREVER)
        return sorted(current, key=lambda part: (part.after_s, part.id))

    def text(self) -> str:
        lines = [
            f"format {FORMAT_VERSION}",
            f"horizon {self.horizon_us}",
            f"history_floor {self.history_floor}",
            f"last_part {self.last_part}",
            *("part " + " ".join(map(str, astuple(part))) for part in self.parts),
        ]
        return "\n".join([*lines, "end", ""])


def slot_path(root: Path, table: str, slot: int) -> Path:
    return root / "tables" / table / f"{slot:04d}.parquet"


def read_manifest(root: Path) -> Manifest:
    path = root / MANIFEST_NAME
    if not path.is_file():
        raise StoreError(f"there is no store in {root}; `hydro run` makes one")
    try:
        lines = [line.split() for line in path.read_text("ascii").splitlines()]
        settings = {words[0]: int(words[1]) for words in lines if len(words) == 2 and words[1].isdigit()}
        if settings["format"] > FORMAT_VERSION:
            raise StoreError(
                f"the store in {root} has format {settings['format']}, newer than the {FORMAT_VERSION} that "
                "this version of hydro knows; upgrade hydro to use it"
            )
        lines.remove(["end"])
        parts = [Part(words[1], *map(int, words[2:])) for words in lines if words[:1] == ["part"]]
        return Manifest(parts, settings["last_part"], settings["horizon"], settings["history_floor"])
    except (KeyError, TypeError, ValueError):
        raise StoreError(f"{path} is damaged; restore the store from a backup") from None
