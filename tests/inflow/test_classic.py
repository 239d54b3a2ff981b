import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydro_core import local_inflow, muskingum_coefficients, route_forward, route_reverse
from hydro_core.inflow.muskingum import fit_muskingum
from hydro_core.inflow.record import Pool, ProjectRecord
from hydro_core.series import Flagged
from tests.river import START, storm


def hourly(values, first=1):
    return pd.Series(values, START + pd.to_timedelta(first + np.arange(len(values)), "h"), dtype=float)


def test_a_published_routing_example():
    # Chow, Maidment and Mays, Applied Hydrology, example 8.4.1, in cfs.
    coefficients = muskingum_coefficients(k_hours=2.3, x=0.15)
    assert coefficients == pytest.approx([0.0631, 0.3442, 0.5927], abs=1e-4)
    inflow = [93, 137, 208, 320, 442, 546, 630, 678, 691, 675, 634, 571]
    outflow = [85, 91, 114, 159, 233, 324, 420, 509, 578, 623, 642, 635]
    assert route_forward(inflow, coefficients, first_outflow=85) == pytest.approx(outflow, abs=1)


def test_nash_is_exact_for_a_linear_reservoir_under_a_ramp():
    hours = np.arange(0, 30, 3.0)
    routed = route_forward(hours, muskingum_coefficients(2, 0, step_hours=3, scheme="nash"))
    assert routed == pytest.approx(hours - 2 * (1 - np.exp(-hours / 2)))


@given(st.floats(0.5, 6), st.floats(0.05, 0.5), st.sampled_from(["classic", "nash"]))
def test_routing_and_then_reversing_recovers_the_flood(k_hours, x, scheme):
    flood, coefficients = 50 + storm(300, 10, 400, 6), muskingum_coefficients(k_hours, x, scheme=scheme)
    assert route_reverse(route_forward(flood, coefficients), coefficients) == pytest.approx(flood, abs=1e-4)


@pytest.mark.parametrize("method", ["level_pool", "central_difference", "muskingum", "best"])
@given(st.integers(0, 10**6), st.integers(200, 500), st.floats(0, 300))
def test_every_method_keeps_volume(method, seed, hours, peak_m3s):
    random = np.random.default_rng(seed)
    true = 30 + storm(hours, 20, peak_m3s, 6)
    upstream, outflow = np.pad(
        random.uniform(200, 600, (2, hours - 48)), ((0, 0), (24, 24)), constant_values=400
    )
    storage = np.cumsum(np.append(0, true + upstream - outflow)) * 3600
    storage[24:-24] += random.normal(0, 2e4, hours - 47)
    found = local_inflow(hourly(outflow), hourly(upstream), storage_m3=hourly(storage, 0), method=method)
    assert found["local_inflow_m3s"].sum() == pytest.approx(
        true.sum(), rel=0.01 if method == "best" else 1e-9
    )


def test_filters_have_their_textbook_weights_and_stop_at_a_gap():
    outflow = hourly([0, 0, 0, 0, 140, 0, 0, 0, np.nan, 7])
    storage = hourly(np.zeros(11), 0)

    def by(method):
        return local_inflow(outflow, storage_m3=storage, method=method)["local_inflow_m3s"].tolist()

    assert by("central_difference") == pytest.approx([0, 0, 0, 35, 70, 35, 0, 0, np.nan, 7], nan_ok=True)
    assert by("muskingum") == pytest.approx([0, 0, -12, 48, 68, 48, -12, 0, np.nan, 7], nan_ok=True, abs=1e-9)


def test_the_muskingum_fit_finds_a_known_wedge():
    random = np.random.default_rng(3)
    upstream, outflow = (500 + np.convolve(random.normal(0, 60, 2007), np.ones(8), "valid") for _ in range(2))
    change = 20 + upstream - outflow - np.gradient(0.7 * upstream - 0.4 * outflow) + random.normal(0, 5, 2000)

    def good(values):
        return Flagged(values, np.zeros(len(values), np.uint8))

    pool = Pool(good(np.zeros(2001)), np.zeros(2001), change, good(upstream), good(0 * change))
    fitted = fit_muskingum(ProjectRecord("pool", ("above",), good(outflow), pool=pool))
    assert [each.value for each in fitted.values()] == pytest.approx([0.7, -0.4], abs=0.02)


def test_a_reach_delays_what_arrives(small):
    small.readings["GAUGE.Q"] = np.where(np.arange(len(small.readings)) < 50, 500.0, 700.0)
    small.projects["upper"]["reaches"] = {"gauge": {"k_hours": 1, "x": 0.5}}  # a pure delay of one hour
    small.run()
    arriving = -small.view("balance", project="upper")["upstream_release_m3s"]
    assert arriving[48:52].tolist() == pytest.approx([500, 500, 700, 700])


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [({}, "give `storage_m3`"), ({"storage_m3": hourly([1, 2]).tz_localize(None)}, "time zone")],
)
def test_a_wrong_library_call_says_what_is_wrong(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        local_inflow(hourly([1, 2]), **arguments)
