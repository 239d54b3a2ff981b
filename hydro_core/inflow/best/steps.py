"""Changes of a gauge's datum, which look like water that comes or goes within an hour."""

import numpy as np

from hydro_core.inflow.best.release_errors import Balance
from hydro_core.series import Floats

_STEP_SIGMAS = 5.0
_FLANK_HOURS = 6


def datum_steps(balance: Balance) -> Floats:
    """Each hour's jump in volume, where screening doubts the level and the volume does not come back."""
    ledger, steps = balance.ledger, np.zeros(len(balance.volume) - 1)
    instants = np.flatnonzero(ledger.read)
    volume, doubted = balance.volume[instants], ledger.doubted[instants]
    hours = np.diff(instants)
    slopes = np.diff(volume) / hours
    for place in np.flatnonzero(doubted[1:] & ~doubted[:-1]):
        usual = np.median(slopes[max(place - _FLANK_HOURS, 0) : place + _FLANK_HOURS + 1])
        after = slice(place + 1, place + 4)
        jumps = volume[after] - volume[place] - usual * (instants[after] - instants[place])
        if np.abs(jumps).min() > _STEP_SIGMAS * balance.site.level_noise_m3s:
            steps[instants[place + 1] - 1] = jumps[0]
    return steps
