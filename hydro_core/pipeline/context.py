"""What is asked of a run, and what its stages hand to each other."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from hydro_core.alerts.model import Alert
from hydro_core.inflow.hydrodynamic import ChannelResult
from hydro_core.inflow.record import BestEstimate, ProjectRecord
from hydro_core.ingest.corrections import Correction
from hydro_core.ingest.raw import RawRecord
from hydro_core.ingest.sources import Intake
from hydro_core.pipeline.discharge import ProjectDischarge
from hydro_core.pipeline.fingerprint import Fingerprint
from hydro_core.pipeline.parameters import ParameterBook
from hydro_core.pipeline.setup import Setup
from hydro_core.pipeline.windows import Span, Window
from hydro_core.series import Flagged, HourGrid, Signal
from hydro_core.store.blocks import Block
from hydro_core.store.locked import LockedStore
from hydro_core.validation.gate import Outcome

RETRY_DELAYS_S = (1, 3, 8)
"""The waits before each further attempt on a source that is unavailable."""

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunRequest:
    config: Path
    store: Path | None = None
    until: str | None = None
    full: bool = False
    recalibrate: bool = False
    """Refit the parameters on the stored record, reading no source."""


class Runner(Protocol):
    """Carries out the steps of a run: directly, or as an orchestrator's tasks."""

    def stage(self, name: str, work: Callable[[], None]) -> None: ...

    def fetch(self, name: str, work: Callable[[], None]) -> None:
        """Like `stage`, but tries again after each of RETRY_DELAYS_S on a SourceUnavailableError."""


@dataclass
class Work:
    """One window on its way through the stages. Each mapping is by tag or by project."""

    window: Window
    raw: dict[str, RawRecord]
    signals: dict[str, Signal] = field(default_factory=dict)
    discharges: dict[str, ProjectDischarge] = field(default_factory=dict)
    records: dict[str, ProjectRecord] = field(default_factory=dict)
    channels: dict[str, ChannelResult] = field(default_factory=dict)
    estimates: dict[str, BestEstimate] = field(default_factory=dict)
    inflows: dict[str, dict[str, Flagged]] = field(default_factory=dict)


@dataclass
class Run:
    request: RunRequest
    setup: Setup
    store: LockedStore
    runner: Runner
    id: int
    started_s: int
    until_s: int | None
    fingerprint: Fingerprint
    state: dict[str, Any]
    """As the last run left it."""
    intake: Intake
    book: ParameterBook
    corrections: Sequence[Correction]
    """Those in force."""

    feeds: dict[str, Span] = field(default_factory=dict)
    record: HourGrid | None = None
    has_new_readings: bool = False
    fitting: bool = False
    work: list[Work] = field(default_factory=list)
    blocks: dict[str, list[Block]] = field(default_factory=dict)
    outcomes: list[Outcome] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    news: list[Alert] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    report: Path | None = None

    def warn(self, message: str) -> None:
        logger.warning("%s", message)
        self.warnings.append(message)

    def add_block(self, table: str, block: Block) -> None:
        self.blocks.setdefault(table, []).append(block)
