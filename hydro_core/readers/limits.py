"""Bounds far above real use, so that a wrong file is refused before it fills the memory."""

from hydro_core.errors import InputError

MAX_FILE_BYTES = 2 * 10**9
MAX_DOCUMENT_BYTES = 500 * 10**6  # XML, JSON and SHEF, which take many times their size once parsed
MAX_RATING_BYTES = 50 * 10**6
MAX_ROWS = 50_000_000
MAX_COLUMNS = 20_000
FIRST_YEAR = 1900
LAST_YEAR = 2099


def check_limit(count: int, limit: int, what: str, place: object) -> None:
    if count > limit:
        raise InputError(f"{place}: more than the limit of {limit:,} {what}; split it into parts")
