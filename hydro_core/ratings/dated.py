"""The versions of a rating over time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydro_core.ratings.lookup import Curve, LookUp, Surface
from hydro_core.series import Floats, Seconds

ALWAYS = np.iinfo(np.int64).min


@dataclass(frozen=True)
class DatedRating:
    """Versions in order of their start. The first also serves the time before it, which counts as outside."""

    starts_s: Sequence[int]
    names: Sequence[str]
    shapes: Sequence[Curve | Surface]

    def version_at(self, time_s: Seconds) -> np.typing.NDArray[np.intp]:
        return np.searchsorted(np.array(self.starts_s[1:], np.int64), time_s, "right")

    def look_up(self, time_s: Seconds, *parameters: Floats) -> LookUp:
        """Each value by the version in force at its time; times ascend."""
        value, outside = np.empty(len(time_s)), time_s < self.starts_s[0]
        cuts = [0, *np.searchsorted(time_s, self.starts_s[1:]), len(time_s)]
        for shape, start, stop in zip(self.shapes, cuts, cuts[1:], strict=False):
            if stop > start:
                found = shape.look_up(*(parameter[start:stop] for parameter in parameters))
                value[start:stop] = found.value
                outside[start:stop] |= found.outside
        return LookUp(value, outside)

    @property
    def curves(self) -> list[Curve]:
        return [shape for shape in self.shapes if isinstance(shape, Curve)]
