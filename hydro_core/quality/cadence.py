"""The step at which a tag reports, judged from nearby readings because it may change mid-record."""

import numpy as np

from hydro_core.series import HOUR_S, Mask, Seconds

LONGEST_STEP_S = 27 * HOUR_S
"""A day, with room for a clock change or a late reading."""
_DAILY_S = 21 * HOUR_S
_JITTER = 0.15
_SEARCH_INTERVALS = 3
_SEARCH_S = 48 * HOUR_S


def local_steps_s(time_s: Seconds) -> Seconds:
    """The period that each reading stands for.

    That is the time since the reading before, unless readings are lacking in between. Then it is the
    steady step nearby, or an hour where there is none.

    >>> local_steps_s(np.array([0, 900, 1800, 2700, 7200])).tolist()
    [900, 900, 900, 900, 900]
    """
    if len(time_s) < 2:
        return np.full(len(time_s), HOUR_S, dtype=np.int64)
    interval_s = np.diff(time_s)
    steady = _steady(interval_s)
    steps_s = np.concatenate([[interval_s[0] if steady[0] else HOUR_S], interval_s])
    odd = np.flatnonzero(~steady)
    usual_s = _nearby_step_s(time_s, interval_s, steady, odd)
    steps_s[odd + 1] = np.where(interval_s[odd] > 1.5 * usual_s, usual_s, interval_s[odd])
    return steps_s


def _steady(interval_s: Seconds) -> Mask:
    """Intervals that are one of three alike in a row, or of two days in a row."""
    longer_s = np.maximum(interval_s[1:], interval_s[:-1])
    alike = (np.abs(np.diff(interval_s)) <= _JITTER * longer_s) & (longer_s <= LONGEST_STEP_S)
    twice = alike[1:] & alike[:-1]
    pairs = alike & (longer_s >= _DAILY_S)
    pairs[1:] |= twice
    pairs[:-1] |= twice
    return np.asarray(np.append(pairs, False) | np.insert(pairs, 0, False))


def _nearby_step_s(time_s: Seconds, interval_s: Seconds, steady: Mask, odd: Seconds) -> Seconds:
    """The nearest steady interval to each odd one; of two as near, the later."""
    step_s = np.full(len(odd), HOUR_S, dtype=np.int64)
    for distance in range(_SEARCH_INTERVALS, 0, -1):
        for other in (np.maximum(odd - distance, 0), np.minimum(odd + distance, len(steady) - 1)):
            apart_s = np.maximum(time_s[other] - time_s[odd + 1], time_s[odd] - time_s[other + 1])
            step_s = np.where(steady[other] & (apart_s <= _SEARCH_S), interval_s[other], step_s)
    return step_s
