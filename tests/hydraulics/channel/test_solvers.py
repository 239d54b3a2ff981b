import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from hydro_core.hydraulics.channel import CrossSection, Profile, backwater_profile, build_channel
from hydro_core.hydraulics.channel.unsteady import half_hourly_m3s, unsteady_levels_m

G = 9.81


def prism(length, slope, bottom, side=0.0, height=30.0, cells=20):
    """A trapezoid whose bed ends at elevation zero."""
    offset, rise = np.cumsum([0, side * height, bottom, side * height]), np.array([height, 0, 0, height])
    return build_channel([CrossSection(x, offset, rise + slope * (length - x)) for x in (0, length)], cells)


def trapezoid(depth, bottom, side):
    """Area, top width and A·R^(2/3)."""
    area = (bottom + side * depth) * depth
    return (
        area,
        bottom + 2 * side * depth,
        area * (area / (bottom + 2 * depth * np.hypot(1, side))) ** (2 / 3),
    )


def route(channel, inflow, outflow, forebay, n=0.035, **options):
    inflow, outflow = half_hourly_m3s(inflow), half_hourly_m3s(outflow)
    return unsteady_levels_m(backwater_profile(channel, inflow[0], forebay, n), inflow, outflow, n, **options)


@pytest.mark.parametrize("downstream_share", [0.8, 1.0, 2.0])
def test_a_long_channel_reaches_normal_depth(downstream_share):
    normal = brentq(lambda y: trapezoid(y, 40, 2)[2] * 0.001**0.5 / 0.03 - 300, 0.1, 20)
    channel = prism(30_000, 0.001, 40, 2, cells=100)
    profile = backwater_profile(channel, 300, downstream_share * normal, 0.03)
    assert profile.level_m[0] - channel.bed_m[0] == pytest.approx(normal, abs=0.001)
    assert not profile.critical.any()


def test_a_backwater_curve_follows_the_equation_of_gradually_varied_flow():
    # The textbook M1 case: 400 cfs in a 20 ft trapezoid on a slope of 0.0016, backed up to 5 ft.
    flow, bottom, slope, n, at_dam = 11.327, 6.096, 0.0016, 0.025, 1.524

    def run_per_depth(depth):
        area, width, factor = trapezoid(depth, bottom, 2)
        return (1 - flow**2 * width / (G * area**3)) / (slope - (n * flow / factor) ** 2)

    channel = prism(700, slope, bottom, 2, height=3, cells=50)
    depths = backwater_profile(channel, flow, at_dam, n).level_m - channel.bed_m
    for chainage, depth in zip(channel.chainage_m[::10], depths[::10], strict=True):
        exact = brentq(lambda y, x: quad(run_per_depth, y, at_dam)[0] - x, 1.026, 1.6, (700 - chainage,))
        assert depth == pytest.approx(exact, abs=0.001)


def test_rise_and_wedge_of_a_wide_level_channel_match_the_closed_form():
    width, unit_flow, n = 1e5, 4.0, 0.03

    def integral(power, depth):  # of depth**power along the channel
        friction = depth ** (13 / 3 + power) / (13 / 3 + power) / (n * unit_flow) ** 2
        return friction - depth ** (4 / 3 + power) / (4 / 3 + power) / (G * n**2)

    length = integral(0, 6) - integral(0, 4)
    profile = backwater_profile(prism(length, 0, width, cells=100), unit_flow * width, 4, n)
    assert profile.rise_m == pytest.approx(2, abs=0.001)
    assert profile.wedge_m3 == pytest.approx(width * (integral(1, 6) - integral(1, 4) - 4 * length), rel=1e-3)


def test_a_steep_reach_above_the_pool_is_marked_and_held_at_critical_depth():
    channel = prism(1000, 0.03, 20)
    profile = backwater_profile(channel, 100, 10, 0.02)
    assert profile.critical[0] and not profile.critical[-1]
    assert profile.level_m[0] - channel.bed_m[0] == pytest.approx((5**2 / G) ** (1 / 3), abs=0.005)


def test_still_water_is_level_and_leaves_the_upper_bed_dry():
    channel = prism(10_000, 0.001, 20)
    profile = backwater_profile(channel, 0, 5.2, 0.03)
    assert (profile.dry == (channel.bed_m > 5.2)).all()
    assert profile.level_m[~profile.dry] == pytest.approx(5.2)
    assert profile.wedge_m3 == pytest.approx(0, abs=1)


def test_a_steady_profile_stays_at_rest():
    levels = route(prism(30_000, 0.0004, 100, 2), np.full(48, 900.0), np.full(48, 900.0), 14)
    assert len(levels) == 49
    assert np.abs(levels - levels[0]).max() < 1e-5


def test_a_rectangular_basin_rocks_at_merians_period():
    length, depth = 150_000, 10
    channel = prism(length, 0, 1000, cells=40)
    tilted = depth + 0.05 * np.cos(np.pi * channel.chainage_m / length)
    start = Profile(channel, np.zeros(41), tilted, np.zeros(41, bool))
    swing = unsteady_levels_m(start, np.zeros(121), np.zeros(121), 0.01)[:, 0] - depth
    before = np.flatnonzero(swing[:-1] * swing[1:] < 0)
    crossings = before + swing[before] / (swing[before] - swing[before + 1])
    assert 2 * np.diff(crossings).mean() * 3600 == pytest.approx(2 * length / (G * depth) ** 0.5, rel=0.005)


@pytest.mark.parametrize("steps_per_hour", [2, 4, 30])
def test_volume_is_conserved_in_an_irregular_compound_channel(steps_per_hour):
    random = np.random.default_rng(3)
    offset, height = np.array([0, 20, 200, 210, 290, 300, 420, 450]), np.array([20, 8, 7.5, 0, 1, 7, 8, 20])
    channel = build_channel(
        [
            CrossSection(x, offset * random.uniform(0.7, 1.6), height - x / 3000 + random.normal(0, 0.3, 8))
            for x in np.cumsum(random.uniform(50, 3000, 20))
        ]
    )
    inflow = np.repeat(random.uniform(0, 1200, 250), 4)
    outflow = np.r_[inflow[0], inflow[0], inflow[:-2]]
    volume = channel.volume_m3(route(channel, inflow, outflow, 6, steps_per_hour=steps_per_hour))
    assert np.ptp(volume) > 0.05 * volume[0]
    assert volume[1:] == pytest.approx(volume[0] + 3600 * np.cumsum(inflow - outflow), rel=1e-4)


def test_steps_hundreds_of_times_the_courant_limit_are_stable():
    channel = prism(20_000, 0.0005, 100, 2, cells=400)  # a wave crosses a cell in 4 s
    flow = np.r_[np.full(3, 200.0), np.full(45, 1500.0)]
    levels = route(channel, flow, flow, 16, steps_per_hour=2)
    assert levels[-1] == pytest.approx(
        backwater_profile(channel, 1500, levels[-1, -1], 0.035).level_m, abs=0.002
    )


def test_steering_finds_the_gauge_despite_an_unknown_inflow():
    gauge = np.r_[np.full(10, 14.0), np.full(90, 14.5)]
    levels = route(prism(30_000, 0.0003, 100), np.full(99, 500.0), np.full(99, 600.0), 14, forebay_m=gauge)
    assert levels[-1, -1] == pytest.approx(14.5, abs=0.002)


def test_routing_stops_before_the_bed_runs_dry():
    levels = route(prism(5000, 0.001, 100), np.zeros(48), np.full(48, 10.0), 6)
    assert len(levels) - 1 == 13  # 10 m³/s takes the metre over the upper bed in 13.9 hours


def test_the_half_hourly_hydrograph_keeps_each_hours_volume_and_sign():
    hourly = np.array([0, 0, 900, 20, 1500, 1500, 0.0])
    knots = half_hourly_m3s(hourly)
    assert (knots[:-2:2] + 2 * knots[1::2] + knots[2::2]) / 4 == pytest.approx(hourly)
    assert knots.min() == 0


def test_a_spill_and_peaking_agree_with_swmm():
    pytest.importorskip("swmm.toolkit")
    from benchmarks import swmm_reach

    theirs = swmm_reach.swmm_run(120, cells=20, step_s=60).levels_m[swmm_reach.SETTLING_HOURS :]
    ours = swmm_reach.our_levels_m(120)[swmm_reach.SETTLING_HOURS :]
    assert np.ptp(theirs[:, 0]) > 3
    assert np.abs(ours - theirs).max() < 0.04
