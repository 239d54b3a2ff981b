"""A pool's corrected volume, which the searches for wrong records share."""

from dataclasses import dataclass

import numpy as np

from hydro_core.inflow.best.ledger import Ledger
from hydro_core.inflow.best.site import Site
from hydro_core.inflow.best.windows import accumulated, filled, nearby_mean
from hydro_core.series import Floats

_STEP_SIGMAS = 5.0
_STEP_FLANK_HOURS = 6


@dataclass(frozen=True)
class Balance:
    """`volume` has the wedge and the spill factors in it."""

    ledger: Ledger
    site: Site
    volume: Floats

    def datum_steps(self) -> Floats:
        """Each hour's jump in volume, where screening doubts the level and the volume does not come back."""
        steps = np.zeros(len(self.volume) - 1)
        instants = np.flatnonzero(self.ledger.read)
        volume, doubted = self.volume[instants], self.ledger.doubted[instants]
        slopes = np.diff(volume) / np.diff(instants)
        for place in np.flatnonzero(doubted[1:] & ~doubted[:-1]):
            usual = np.median(slopes[max(place - _STEP_FLANK_HOURS, 0) : place + _STEP_FLANK_HOURS + 1])
            after = slice(place + 1, place + 4)
            jumps = volume[after] - volume[place] - usual * (instants[after] - instants[place])
            if np.abs(jumps).min() > _STEP_SIGMAS * self.site.level_noise_m3s:
                steps[instants[place + 1] - 1] = jumps[0]
        return steps

    def quiet_volume(self) -> Floats:
        """The volume with nothing to see where something is known to be missing or wrong."""
        ledger = self.ledger
        flows = np.diff(filled(self.volume, ledger.read)) - self.datum_steps()
        known = ledger.covered & ~ledger.unknown_release & ~ledger.filled_release
        if not known.all():
            flows = np.where(known, flows, nearby_mean(flows, 48, known))
        return accumulated(flows)
