"""What detection looks at: the results of every stage over one grid of hours."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hydro_core.alerts.wording import Wording
from hydro_core.config.models import Severity
from hydro_core.inflow.record import BestEstimate, ProjectRecord
from hydro_core.series import HOUR_S, Floats, HourGrid, Mask, Parameter, Signal


@dataclass(frozen=True)
class Limit:
    """A user's plain rule: `inflow_m3s` stays below `below_m3s` for `hours` or more."""

    method: str
    inflow_m3s: Floats
    below_m3s: float
    hours: int
    severity: Severity


@dataclass(frozen=True)
class ProjectEvidence:
    record: ProjectRecord
    best: BestEstimate | None = None
    forebay_tag: str | None = None
    signals: Mapping[str, Signal] = field(default_factory=dict)
    device_flows_m3s: Mapping[str, Floats] = field(default_factory=dict)
    outside_rating: Mapping[str, Mask] = field(default_factory=dict)
    """The hours in which each device's rating, or a curve, was read beyond its ends."""
    spill_factor: Parameter | None = None
    """None where there is none, or the user has pinned it."""
    limits: tuple[Limit, ...] = ()


@dataclass(frozen=True)
class Evidence:
    grid: HourGrid
    projects: Mapping[str, ProjectEvidence]
    spans: Mapping[str, tuple[int, int]]
    """Each tag's first and last numeric reading, in the whole record."""
    wording: Wording

    def stamp_s(self, hour: int) -> int:
        """The end of the grid's hour with this index."""
        return self.grid.start_s + HOUR_S * (hour + 1)

    def below(self, name: str) -> list[str]:
        """The projects that this one releases into."""
        return [other for other, project in self.projects.items() if name in project.record.upstream]
