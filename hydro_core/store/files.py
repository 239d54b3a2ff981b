"""Files that appear whole or not at all."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from hydro_core.errors import HydroError, UsageError

_REPLACE_ATTEMPTS = 100


@contextmanager
def atomic_file(target: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Give a path to write; it takes the place of `target` once it is safely on disk."""
    draft = (scratch or target.parent) / f".{uuid4().hex}.tmp"
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        _replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make the folder's renames survive a power cut. Windows has no such call, and needs none."""
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _replace(draft: Path, target: Path) -> None:
    # Windows refuses while a query has the target open, which lasts a moment.
    for _ in range(_REPLACE_ATTEMPTS):
        try:
            draft.replace(target)
        except PermissionError:
            time.sleep(0.05)
        else:
            return
    draft.replace(target)


@contextmanager
def output_file(target: Path) -> Iterator[Path]:
    """Like `atomic_file`, for a file that the user has named anywhere."""
    if target.is_dir():
        raise UsageError(f"{target} is a folder; give the name of a file")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(target) as draft:
            yield draft
    except OSError as error:  # it would name the draft, which means nothing to the user
        raise HydroError(f"{target} cannot be written: {error.strerror or error}") from None
