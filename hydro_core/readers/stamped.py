"""What the readers of structured formats share: ISO times on a local clock, and HEC's quality bits."""

import re
from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from hydro_core.errors import InputError
from hydro_core.readers.cells import parse_number
from hydro_core.readers.collector import END_S, FIRST_S
from hydro_core.readers.limits import FIRST_YEAR, LAST_YEAR
from hydro_core.readers.localtime import to_utc
from hydro_core.readers.readings import Values
from hydro_core.series import Quality, Seconds

SCREENED, OKAY, ABSENT, QUESTIONABLE, REJECTED = 1, 2, 4, 8, 16
INTERPOLATED = 1 << 11
_REPLACEMENT_METHOD = 15 << 11
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?", re.ASCII)


def wall_seconds(stamps: Sequence[str], place: str) -> Seconds:
    """Stamps such as `2024-03-10 14:00`, as if they were UTC."""
    seconds = np.empty(len(stamps), np.int64)
    for row, stamp in enumerate(stamps):
        try:
            if not _ISO.fullmatch(stamp):
                raise ValueError(stamp)
            midnight = stamp[11:13] == "24"
            moment = np.datetime64(stamp[:11] + "00" + stamp[13:19] if midnight else stamp[:19], "s")
        except ValueError:
            raise InputError(f"{place}: '{stamp}' is not a time") from None
        seconds[row] = moment.astype(np.int64) + 86_400 * midnight
        if not FIRST_S <= seconds[row] <= END_S:
            raise InputError(f"{place}: {stamp} is outside the years {FIRST_YEAR} to {LAST_YEAR}; correct it")
    return seconds


def on_clock(wall_s: Seconds, zone: tzinfo, values: Values) -> tuple[Seconds, Values]:
    """Place a series that runs oldest first. A time that the clock skipped is flagged."""
    placed = to_utc(wall_s, zone)
    return placed.time_s, placed.flag(values)


def numbers(texts: Sequence[str]) -> Values:
    """Anything but a number is missing, and is quoted."""
    values = Values.of(np.array([parse_number(text) for text in texts], dtype=float))
    rows = np.flatnonzero(np.isnan(values.value))
    return values.flag(rows, Quality.MISSING, [f"text '{texts[row][:80]}'" for row in rows.tolist()])


def hec_verdict(code: int) -> tuple[Quality, str]:
    """CWMS and HEC-DSS share one set of quality bits, which count only once a value is screened."""
    verdicts = (
        (code & ABSENT, Quality.MISSING, "missing"),
        (code & REJECTED, Quality.MISSING, "rejected"),
        (code & _REPLACEMENT_METHOD == INTERPOLATED, Quality.ESTIMATED, "interpolated"),
        (code & QUESTIONABLE, Quality.SUSPECT, "questionable"),
    )
    found = ((quality, f"quality code {code}: {word}") for holds, quality, word in verdicts if holds)
    return next(found, (Quality.GOOD, "")) if code & SCREENED else (Quality.GOOD, "")
