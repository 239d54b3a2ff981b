"""The state-space model of one pool, and its solution.

Volumes are in m³/s × hours, so that a flow is the difference of two. The gauged volume at an instant is
VOLUME + WIND + SEICHE + gauge noise. Over the next hour VOLUME gains INFLOW, the DAILY cycle and the
RATING error, each of the last two times its size in that hour, and INFLOW gains TREND.
"""

from dataclasses import dataclass

import numpy as np

from hydro_core.series import Floats

VOLUME, INFLOW, TREND, WIND, RATING, DAILY, SEICHE = 0, 1, 2, 3, 4, 5, 7  # a cycle takes two places
STATES = 9
GAUGE = STATES
"""The row, after the states, that holds the gauge's own noise."""


@dataclass(frozen=True)
class Posterior:
    """What the whole record says. A disturbance's mean is its variance times its score."""

    inflow_m3s: Floats
    inflow_variance: Floats
    scores: Floats
    information: Floats


class StateSpace:
    """A model with all its variances given, over n + 1 instants; each span of them stands alone.

    `variances` has a row for each state's hourly disturbance, and one for the gauge that is infinite where
    nothing was read. `memory` holds what each state keeps over an hour; for a cycle, a cosine and a sine.
    """

    def __init__(
        self,
        spans: list[slice],
        variances: Floats,
        initial: Floats,
        memory: Floats,
        rating_m3s: Floats,
        daily_m3s: Floats,
    ) -> None:
        from hydro_core.inflow.best import kernels

        self.variances, self.rating_m3s = variances, rating_m3s
        self._kernels, self._spans, self._memory, self._daily_m3s = kernels, spans, memory, daily_m3s
        self._gains = np.zeros((len(daily_m3s), STATES + 1))
        self._with_inflow = np.zeros((len(daily_m3s), STATES))
        for span in spans:
            kernels.run_covariance(
                np.ascontiguousarray(variances[:, span]),
                initial,
                *self._transition(span),
                self._gains[span],
                self._with_inflow[span],
            )

    def _transition(self, span: slice) -> tuple[Floats, Floats, Floats]:
        return self._memory, self.rating_m3s[span], self._daily_m3s[span]

    def _filter(self, columns: Floats) -> tuple[Floats, Floats]:
        innovations, inflow = np.array(columns, order="C"), np.zeros(len(columns))
        for span in self._spans:
            self._kernels.run_filter(
                innovations[span], self._gains[span], *self._transition(span), inflow[span]
            )
        return innovations, inflow

    def whiten(self, columns: Floats) -> Floats:
        """Standardised innovations of each column: least squares on them is generalised least squares."""
        innovations = self._filter(columns)[0]
        innovations *= np.sqrt(self._gains[:, GAUGE:])
        return innovations

    def smooth(self, volume: Floats) -> Posterior:
        innovations, inflow = self._filter(volume[:, None])
        variance = np.zeros_like(inflow)
        evidence = np.zeros((2, *self.variances.shape))
        for span in self._spans:
            part = np.empty((2, STATES + 1, span.stop - span.start))
            self._kernels.run_smoother(
                innovations.ravel()[span],
                self._gains[span],
                self._with_inflow[span],
                *self._transition(span),
                inflow[span],
                variance[span],
                *part,
            )
            evidence[:, :, span] = part
        return Posterior(inflow, np.maximum(variance, 0.0), evidence[0], np.maximum(evidence[1], 0.0))

    def decayed(self, pushes: Floats, memory: float) -> Floats:
        """The path of a state that keeps `memory` of itself each hour, and gets these pushes."""
        path = pushes.copy()
        self._kernels.run_decay(path, memory)
        return path
