import numpy as np
import pytest

from hydro_core.series import HOUR_S, Quality, Signal


@pytest.fixture(scope="session")
def readings():
    """Make a signal from values, hourly from time 0 unless `hours` says when. NaN is a missing marker."""

    def make(values, hours=None):
        value = np.array(values, dtype=float)
        hours = np.arange(len(value)) if hours is None else np.array(hours, dtype=float)
        time_s = np.round(hours * HOUR_S).astype(np.int64)
        quality = np.where(np.isnan(value), Quality.MISSING, Quality.GOOD).astype(np.uint8)
        return Signal(time_s, value, quality, dict.fromkeys(time_s[np.isnan(value)].tolist(), "source: Bad"))

    return make
