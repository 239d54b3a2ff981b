import json

import pytest
import yaml


@pytest.mark.parametrize(
    ("study", "step", "result", "expected"),
    [  # cases A1-5200 and B17
        ("auburn", "least diameter", "diameter_m", 10.876 * 0.3048),
        ("black_rock", "capital cost", "capital", 40_999),
        ("run_of_river", "loss-free limit", "jet_velocity_m_s", 62.64),
    ],
)
def test_the_shipped_studies(hydro, request, tmp_path, study, step, result, expected):
    file = request.config.rootpath / f"configs/studies/{study}.yaml"
    steps = json.loads(hydro("design", "study", file, "--output", tmp_path, "--json")[1])["steps"]
    assert steps[step][result] == pytest.approx(expected, rel=2e-3)
    assert "<svg" in (page := (tmp_path / "report.html").read_text("utf-8")) or "data:image" in page


def test_a_study_takes_a_stores_flows_and_gives_a_run_its_rating(hydro, small):
    small.run()
    energy = {
        "flows": {"store": "store", "project": "lower", "inflow": "local"},
        "design_flow": 30,
        "head": 50,
        "curve_loads": [0.1, 1],
        "curve_efficiencies": [0.9, 0.9],
    }
    study = {"name": "Side stream", "steps": {"annual energy": energy}, "rating": {"step": "annual energy"}}
    out = hydro(
        "design",
        "study",
        small.write("study.yaml", yaml.safe_dump(study)),
        "--output",
        small.folder,
        "--json",
    )[1]
    full_load_w = 0.9 * 9810 * 30 * 50  # the local inflow never falls below 40 m³/s
    assert json.loads(out)["steps"]["annual energy"]["annual_energy_kwh"] == pytest.approx(
        full_load_w * 8.76, rel=1e-3
    )

    small.readings = small.readings.assign(MW=full_load_w / 2e6, TAIL=small.readings["LOW.Z"] - 50)
    small.projects["lower"] |= {
        "tailwater": "TAIL",
        "turbines": {"G": {"power": "MW", "rating": "turbine_rating.csv"}},
    }
    small.run()
    assert small.view("device_discharge")["flow_m3s"].to_numpy() == pytest.approx(15, rel=1e-3)
