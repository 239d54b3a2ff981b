"""The scheduling recipes of the manual, as written there."""

import configparser
import re
import shlex
import subprocess
import sys
from pathlib import Path

from cronsim import CronSim
from pandas import Timestamp

MANUAL = (Path(__file__).parents[2] / "docs/operations.md").read_text("utf-8")


def recipe(language, folder):
    text = re.search(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]
    return text.replace("/srv/hydro/.venv/bin", str(Path(sys.executable).parent)).replace(
        "/srv/hydro", str(folder)
    )


def test_the_cron_line_runs_in_a_bare_environment(small):
    *when, command = recipe("crontab", small.folder).split(maxsplit=5)
    assert next(CronSim(" ".join(when), Timestamp("2024-01-01").to_pydatetime())).hour == 3
    subprocess.run(["/bin/sh", "-c", command], env={"PATH": "/usr/bin:/bin"}, cwd="/", check=True)
    assert "240 hours" in (small.folder / "run.log").read_text("utf-8")


def test_the_systemd_unit_calls_serve(small, hydro):
    unit = configparser.ConfigParser()
    unit.read_string(recipe("ini", small.folder))
    program, *words = shlex.split(unit["Service"]["ExecStart"])
    assert Path(program).is_file()
    assert "there is no `schedule`" in hydro(*words)[2]
