"""Read any rating file: its content shows the format."""

from pathlib import Path

from hydro_core.errors import ConfigError, InputError, SourceUnavailableError
from hydro_core.ratings.formats.cwms import read_cwms
from hydro_core.ratings.formats.paired import read_paired
from hydro_core.ratings.formats.sheet import read_sheet
from hydro_core.ratings.formats.usgs import read_usgs
from hydro_core.ratings.table import RatingTable
from hydro_core.readers.files import detect_format
from hydro_core.readers.limits import MAX_RATING_BYTES, check_limit
from hydro_core.readers.text import read_bytes

_LISTED_NAMES = 30


def read_rating(path: Path, table: str | None = None) -> list[RatingTable]:
    """The versions of one rating, oldest first. `table` is a sheet's name, or words from a rating's own."""
    try:
        kind = detect_format(read_bytes(path, 2**16), path)
        if kind != "dss":
            check_limit(path.stat().st_size, MAX_RATING_BYTES, "bytes in a rating", path)
        readers = {"pi-xml": read_cwms, "rdb": read_usgs, "dss": read_paired}
        if kind not in readers:
            return [read_sheet(path, table, is_text=kind not in ("xlsx", "parquet"))]
        tables = readers[kind](path)
    except (InputError, SourceUnavailableError) as error:
        raise ConfigError(str(error)) from None
    name = _chosen(sorted({each.name for each in tables}), table, path)
    return sorted((each for each in tables if each.name == name), key=lambda each: each.start_s or 0)


def _chosen(names: list[str], wanted: str | None, path: Path) -> str:
    words = (wanted or "").casefold().split()
    fitting = [name for name in names if all(word in name.casefold() for word in words)]
    fitting = [name for name in fitting if name.casefold() == (wanted or "").casefold()] or fitting
    if len(fitting) == 1:
        return fitting[0]
    if not names:
        raise ConfigError(f"{path}: it holds no rating")
    problem = f"{len(fitting)} ratings fit" if fitting else f"no rating is called '{wanted}'"
    listed = "; ".join((fitting or names)[:_LISTED_NAMES])
    raise ConfigError(f"{path}: {problem}; set `table` to words from one of these: {listed}")
