"""The bundled example, changed as each benchmark needs it."""

import re
import shutil
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from hydro_cli.bundled import write_example

TRUTH = Path(__file__).parents[1] / "data" / "alder" / "truth"
YEAR = pd.Timedelta(hours=8760)
END = pd.Timestamp("2024-09-30 07:00", tz="UTC")
_TAG_PREFIX = re.compile(r"\b[A-Z]{3}\.")


def example(folder: Path, *, channels: bool = True, tailwater_gauges: bool = True) -> Path:
    """A copy's configuration. With no gauges, the turbines' heads come from tailwater curves."""
    config = write_example(folder)
    settings = yaml.safe_load(config.read_text())
    for name, project in settings["projects"].items():
        if not channels:
            project.pop("channel", None)
        if not tailwater_gauges:
            project["tailwater_curve"] = _tailwater_curve(folder, name, project.pop("tailwater"))
    config.write_text(yaml.safe_dump(settings, sort_keys=False))
    return config


def truth() -> dict[str, pd.DataFrame]:
    table = pd.read_csv(TRUTH / "flows.csv", parse_dates=["time"])
    return {str(name): rows.set_index("time") for name, rows in table.groupby("project", sort=False)}


def exports(folder: Path) -> dict[str, pd.DataFrame]:
    """The cells of each raw file as text, indexed by time in UTC."""
    tables = {}
    for name in ("levels", "units", "gates"):
        table = pd.read_csv(folder / "raw" / f"{name}.csv", dtype=str, keep_default_na=False)
        clock = pd.DatetimeIndex(table.pop("time"))
        summer = ~clock.duplicated() | (name == "gates")
        tables[name] = table.set_index(
            clock.tz_localize("America/Vancouver", ambiguous=summer).tz_convert("UTC")
        )
    return tables


def write_exports(folder: Path, tables: dict[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        stamps: Any = np.datetime_as_string(table.index.tz_localize(None).to_numpy(), "m", timezone="UTC")
        table.set_axis(stamps).to_csv(folder / "raw" / f"{name}.csv", index_label="time")


def lengthen(folder: Path, years: int) -> None:
    """Repeat the year back in time, with its levels tilted so that its ends meet."""
    tables = exports(folder)
    levels = tables["levels"]
    share = np.linspace(0, 1, len(levels))
    for tag, texts in levels.items():
        values = pd.to_numeric(texts, errors="coerce")
        tilted = (values + share * (values.iloc[0] - values.iloc[-1])).round(3).astype(str)
        levels[tag] = tilted.where(values > 0, texts)
    for name, table in tables.items():
        later = table[table.index > END - YEAR]
        copies = [(table if back == years - 1 else later).shift(freq=-back * YEAR) for back in range(years)]
        tables[name] = pd.concat(copies[::-1])
    write_exports(folder, tables)


def fleet(folder: Path, cascades: int, years: int, *, channels: bool) -> list[Path]:
    first = example(folder / "0", channels=channels)
    lengthen(first.parent, years)
    copies = [Path(shutil.copytree(first.parent, folder / str(number))) for number in range(1, cascades)]
    return [first, *(copy / first.name for copy in copies)]


def one_configuration(folder: Path, rivers: int, years: int) -> Path:
    """The same dams as `fleet`, with no channels, as separate rivers of a single cascade."""
    config = example(folder, channels=False)
    lengthen(folder, years)
    settings = yaml.safe_load(config.read_text())
    projects = yaml.safe_dump(settings["projects"], sort_keys=False)
    files = {file: file.read_text() for file in folder.glob("raw/*.csv")}
    settings |= {"projects": {}, "sources": [{"path": "raw/*/*.csv"}]}
    for river in range(rivers):
        numbered = partial(_TAG_PREFIX.sub, rf"\g<0>{river}.")
        (folder / "raw" / str(river)).mkdir()
        for file, text in files.items():
            (folder / "raw" / str(river) / file.name).write_text(numbered(text))
        for name, project in yaml.safe_load(numbered(projects)).items():
            upstream = [f"{above}{river}" for above in project.get("upstream", [])]
            settings["projects"][f"{name}{river}"] = project | {"upstream": upstream}
    config.write_text(yaml.safe_dump(settings, sort_keys=False))
    return config


def _tailwater_curve(folder: Path, project: str, tag: str) -> str:
    """What a survey would give: the median level in each band of flow."""
    flows = truth()[project][["turbine_m3s", "spill_m3s"]].sum(axis=1)
    level = pd.to_numeric(exports(folder)["levels"][tag], errors="coerce").reindex(flows.index)
    points = (
        pd.DataFrame({"flow [m3/s]": flows, "elevation [m]": level}).groupby(flows // 400).median().cummax()
    )
    points.to_csv(folder / "curves" / f"{project}_tailwater.csv", index=False)
    return f"curves/{project}_tailwater.csv"
