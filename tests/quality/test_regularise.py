import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from hydro_core.quality.cadence import local_steps_s
from hydro_core.quality.regularise import (
    minutes_to_share,
    regularise_level,
    regularise_mean,
    share_to_minutes,
)
from hydro_core.quality.rows import on_grid
from hydro_core.series import HOUR_S, HourGrid, Quality

NAN = np.nan


@pytest.mark.parametrize(
    ("hours", "steps"),
    [
        ([0, 1, 2, 3, 3.25, 3.5, 3.75], [1, 1, 1, 1, 0.25, 0.25, 0.25]),
        ([0, 1, 2, 3, 9, 10], [1, 1, 1, 1, 1, 1]),
        ([0, 24, 49, 73, 121], [24, 24, 25, 24, 24]),
        ([0, 0.1, 0.9, 1.3, 7], [1, 0.1, 0.8, 0.4, 1]),
        ([0, 100, 200, 300], [1, 1, 1, 1]),
    ],
    ids=["finer mid-record", "gap", "daily with a long day and a gap", "irregular", "too far apart"],
)
def test_the_step_is_judged_locally(readings, hours, steps):
    assert_allclose(local_steps_s(readings(hours, hours).time_s) / HOUR_S, steps)


def test_a_clean_hourly_record_is_not_even_copied(readings):
    signal = readings([1, 2, 3])
    assert regularise_level(signal, HourGrid(0, 2)) is signal
    assert regularise_mean(signal, HourGrid(0, 2)) is signal


def test_an_absent_hour_gets_a_row_and_nothing_is_extrapolated(readings):
    level = regularise_level(readings([5, 6, 8], [1, 2, 4]), HourGrid(0, 5))
    assert_array_equal(level.value, [NAN, 5, 6, NAN, 8, NAN])
    assert level.reasons == dict.fromkeys([0, 3 * HOUR_S, 5 * HOUR_S], "gap: no reading")


def test_a_level_read_on_the_half_hour_is_resampled_without_a_flag(readings):
    level = regularise_level(readings([10, 12, 13], [-0.5, 0.5, 1.5]), HourGrid(0, 1))
    assert_allclose(level.value, [10, 11, 12, 12.5, 13])
    assert not level.quality.any()
    assert not level.reasons


def test_a_resampled_level_inherits_a_doubt(readings):
    level = readings([10, 12], [-0.5, 0.5])
    level.quality[1], level.reasons[1800] = Quality.SUSPECT, "source: questionable"
    regular = regularise_level(level, HourGrid(0, 0))
    assert (regular.quality[1], regular.reasons[0]) == (Quality.SUSPECT, "source: questionable")


def test_hours_between_six_hourly_levels_are_estimates(readings):
    level = regularise_level(readings([0, 6, 12, 18], [0, 6, 12, 18]), HourGrid(0, 18))
    assert_allclose(level.value, np.arange(19))
    assert_array_equal(level.quality == Quality.ESTIMATED, np.arange(19) % 6 != 0)


def test_a_daily_mean_covers_its_day_and_a_lost_day_stays_missing(readings):
    grid = HourGrid(0, 120)
    flow = on_grid(regularise_mean(readings([3, 5, 4, 7], [24, 48, 72, 120]), grid), "flow", grid)
    assert_array_equal(flow.value, np.repeat([3, 5, 4, NAN, 7], 24))


def test_a_mean_after_a_gap_covers_only_its_own_step(readings):
    grid = HourGrid(0, 2)
    flow = on_grid(regularise_mean(readings([1, 2, 3, 4, 9], [0.25, 0.5, 0.75, 1, 2]), grid), "flow", grid)
    assert_array_equal(flow.time_s[-2:], [1.75 * HOUR_S, 2 * HOUR_S])
    assert_array_equal(flow.value, [1, 2, 3, 4, NAN, 9])


def test_minutes_that_straddle_an_hour_end_are_shared_out(readings):
    grid = HourGrid(0, 2)
    running = regularise_mean(minutes_to_share(readings([60, 40, 20], [0.25, 1.25, 2.25])), grid)
    assert_array_equal(on_grid(share_to_minutes(running), "minutes", grid).value, [15, 30, 10, 15])


def test_whole_minutes_come_back_exactly(readings):
    minutes = readings(np.arange(61))
    assert_array_equal(share_to_minutes(minutes_to_share(minutes)).value, minutes.value)


@given(st.sampled_from([7, 15, 40, 60, 180, 1440]), st.integers(0, 59), st.integers(0, 99))
def test_splitting_means_keeps_their_volume(readings, step_minutes, offset_minutes, seed):
    flows = np.random.default_rng(seed).uniform(0, 100, 8)
    hours = (offset_minutes + step_minutes * np.arange(1, 9)) / 60
    regular = regularise_mean(readings(flows, hours), HourGrid(0, 200))
    volume = np.nansum(regular.value[1:] * np.diff(regular.time_s))
    assert volume == pytest.approx(flows.sum() * step_minutes * 60)
