"""Bytes from disk, and text from bytes, whichever way it was saved."""

import codecs
from pathlib import Path

from hydro_core.errors import InputError, SourceUnavailableError
from hydro_core.readers.limits import MAX_FILE_BYTES, check_limit

LEGACY_CODE_PAGE = "cp1252"

# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class CutShortError(InputError):
    """A file is broken in a way that one still being written would be."""


def read_bytes(path: Path, count: int = -1) -> bytes:
    """The whole file, or its first `count` bytes."""
    try:
        check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes", path)
        if not path.is_file():
            raise InputError(f"{path}: this is not a file")
        with path.open("rb") as file:
            return file.read(count)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file") from None
    except OSError as error:
        raise SourceUnavailableError(f"{path}: cannot be opened: {error.strerror}") from None


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file, with no byte-order mark and with `\\n` for every kind of line end."""
    data = read_bytes(path)
    return as_utf8(data, detect_encoding(data, encoding), path).decode()


def detect_encoding(data: bytes, stated: str | None = None) -> str:
    """A byte-order mark wins, then the stated encoding; what is not Unicode is taken for Windows-1252."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if stated:
        return stated
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            return LEGACY_CODE_PAGE
    return "utf-8"


def as_utf8(data: bytes, encoding: str, place: object) -> bytes:
    """Recode to UTF-8 with plain line ends. Clean ASCII, the usual case, is not even copied."""
    if encoding != "utf-8" or not data.isascii():
        # Windows-1252 leaves five bytes undefined, which other code pages use in names.
        errors = "replace" if encoding == LEGACY_CODE_PAGE else "strict"
        try:
            data = data.decode(encoding, errors).replace("\ufeff", "").encode()
        except LookupError:
            raise InputError(
                f"{place}: '{encoding}' is not an encoding; set `encoding` to a name such as cp1252"
            ) from None
        except UnicodeError as error:
            at_end = isinstance(error, UnicodeDecodeError) and error.end >= len(error.object)
            raise (CutShortError if at_end else InputError)(
                f"{place}: this is not {encoding} text, or it is cut short; check the file, or set `encoding`"
            ) from None
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # A logger that loses power leaves NULs at the end, and DOS programs a Ctrl-Z.
    data = data.rstrip(b"\0\x1a")
    if b"\0" in data[:4096]:
        raise InputError(f"{place}: this is not a text file; if it is one, set `encoding`")
    return data
