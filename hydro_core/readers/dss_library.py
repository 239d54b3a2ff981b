"""Calls into HEC's native DSS library, in a process of their own.

The library prints, is not safe in threads, can crash on a damaged file and writes to one that it only
reads. So the child process works on a copy.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from hydro_core.errors import InputError, SourceUnavailableError
from hydro_core.readers.text import CutShortError

_LONGEST_CALL_S = 1800


def call_dss(job: Literal["series", "paired", "write"], path: Path, request: object = None) -> Any:
    """The result of a function of `dss_jobs`. `write` makes the file; the others leave it untouched."""
    if find_spec("hecdss") is None:
        raise InputError(f"{path}: HEC-DSS needs the package hecdss, which has no build for macOS")
    with tempfile.TemporaryDirectory() as folder:
        copy, exchange = Path(folder, "copy.dss"), Path(folder, "exchange.json")
        try:
            if job != "write":
                shutil.copyfile(path, copy)
            exchange.write_text(json.dumps(request))
            command = [
                sys.executable,
                "-P",
                "-m",
                "hydro_core.readers.dss_jobs",
                job,
                str(copy),
                str(exchange),
            ]
            done = subprocess.run(command, capture_output=True, timeout=_LONGEST_CALL_S, check=False)
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SourceUnavailableError(f"{path}: {error}") from None
        if done.returncode:
            reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200] or "it crashed"
            raise CutShortError(
                f"{path}: the DSS library failed ({reason}); it takes whole files of version 7"
            )
        if job == "write":
            shutil.copyfile(copy, path)
        return json.loads(exchange.read_text())
