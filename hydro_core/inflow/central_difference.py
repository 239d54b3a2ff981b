"""Zoppou's (1999) central difference, for hourly means."""

import numpy as np

from hydro_core.series import Codes, Flagged, Quality


def central_difference(level_pool: Flagged) -> Flagged:
    """¼ L(k−1) + ½ L(k) + ¼ L(k+1).

    Written as an exchange between neighbours, so that each gap-free run keeps its volume.
    """
    exchange = np.diff(level_pool.value, prepend=np.nan, append=np.nan) / 4
    return Flagged(level_pool.value + np.diff(np.nan_to_num(exchange)), worst_within(level_pool.quality, 1))


def worst_within(quality: Codes, hours: int) -> Codes:
    """What a filter of that reach inherits. It does not reach across a gap."""
    missing = quality == Quality.MISSING
    for _ in range(hours):
        shared = np.pad(np.where(missing, np.uint8(0), quality), 1)
        quality = np.maximum(quality, np.maximum(shared[:-2], shared[2:]))
    return quality
