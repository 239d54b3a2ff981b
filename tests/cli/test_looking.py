"""Commands that only read."""

import json
import re
import subprocess
import sys

import pytest

from hydro_core import open_store


def test_help_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-c", "from hydro_cli.main import main; main(['--help'])"],
        capture_output=True,
        text=True,
    )
    assert "explain" in done.stdout
    assert not re.search(r"\b(pandas|prefect|great_expectations|numpy)\b", done.stderr)


def test_query_filters_and_defaults_to_best(hydro, example):
    day = ("--from", "2024-06-01", "--to", "2024-06-01")
    rows = json.loads(hydro("query", example.config, "--project", "valley", *day, "--format", "json")[1])
    assert (len(rows), {(row["project"], row["method"]) for row in rows}) == (24, {("valley", "best")})
    assert "8760" in hydro("query", example.config, "select count(distinct time) from discharge")[1]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["query", "selec 1"], "syntax error"),
        (["query", "copy inflow to 'x.csv'"], "only reads"),
        (["query", "--project", "x' or '1'='1"], "there is no project"),
        (["explain", "canyon", "2031-01-01"], "the record has no hour"),
        (["explain", "canyon", "noon"], "is not a time"),
        (["export", "alerts", "--step", "daily"], "not an hourly series"),
        (["report", "--from", "2031-01-01"], "no hour in that period"),
    ],
)
def test_a_wrong_call_gets_its_reason(hydro, example, words, complaint):
    status, _, error = hydro(words[0], example.config, *words[1:])
    assert (status, complaint in error) == (2, True)


def test_explain_traces_an_hour_to_its_readings(hydro, example):
    out = " ".join(hydro("explain", example.config, "canyon", "2024-04-18 05:20")[1].split())
    assert "the hour ending 2024-04-18 06:00-07:00" in out
    assert "CYN.FOREBAY 2024-04-18 06:00-07:00 502.204" in out
    assert "CYN.S1.OPENING 2024-04-17 23:00-07:00 1.500" in out
    assert all(word in out for word in ("canyon_gate.csv", "wedge", "muskingum", "hydrodynamic", "Alert"))


def test_check_compares_the_channels_volume(hydro, example):
    status, out, _ = hydro("check", example.config)
    assert (status, out.count("the sections' volume")) == (0, 2)


def test_every_query_in_the_cookbook_gives_rows(hydro, example, request):
    text = (request.config.rootpath / "docs/cookbook.md").read_text("utf-8")
    queries = re.findall(r"```sql\n(.*?)```", text, re.DOTALL)
    assert len(queries) >= 6
    with open_store(example.store) as store:
        for query in queries:
            assert len(store.sql(query)) or "_history" in query or "_as_of" in query


def test_the_python_examples_in_the_manual_run(example, request, monkeypatch):
    monkeypatch.chdir(example.store.parent)
    text = (request.config.rootpath / "docs/python.md").read_text("utf-8").replace("demo/store", "store")
    names = {}
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, names)
    assert names["estimate"]["local_inflow_m3s"].mean() == pytest.approx(77.5, rel=0.15)
