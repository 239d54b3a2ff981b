"""The plain water balance of a flat pool."""

from hydro_core.inflow.record import ProjectRecord
from hydro_core.series import Flagged


def level_pool(record: ProjectRecord) -> Flagged:
    """L(k) = [S(k) − S(k−1)] / Δt + Q(k) − U(k), with withdrawals counted in Q."""
    return Flagged(record.plain_balance_m3s(), record.input_quality())
