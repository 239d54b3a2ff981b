"""Rules of thumb that every pipe is held to."""

from hydro_core.design.base.cautions import Cautions, refuse, warn
from hydro_core.hydraulics.constants import Values
from hydro_core.hydraulics.pipes import LAMINAR_REYNOLDS, TURBULENT_REYNOLDS

MAX_VELOCITY_M_S = 6.0
ECONOMIC_LOSS_SHARE = 0.1
MAX_RELATIVE_ROUGHNESS = 0.05  # the edge of the Moody chart
ROUGHEST_PIPE_M = 0.01


def check_velocity(velocity_m_s: Values) -> Cautions:
    return warn(
        velocity_m_s > MAX_VELOCITY_M_S,
        "The velocity of {velocity_m_s} is above {limit_m_s}, which invites cavitation, vibration and "
        "abrasion: widen the pipe",
        velocity_m_s=velocity_m_s,
        limit_m_s=MAX_VELOCITY_M_S,
    )


def check_head_loss(loss_m: Values, head_m: Values | None) -> Cautions:
    """Hold a loss against the gross head, where that is known."""
    if head_m is None:
        return ()
    refuse(
        loss_m >= head_m,
        "The head loss of {loss_m} takes the whole head of {head_m}, so no such flow exists: widen the pipe "
        "or lower the flow",
        loss_m=loss_m,
        head_m=head_m,
    )
    loss_share = loss_m / head_m
    past_peak = loss_share > 1 / 3
    return warn(
        past_peak,
        "The head loss is {loss_share} of the head. Beyond a third, more flow gives less power",
        loss_share=loss_share,
    ) + warn(
        (loss_share > ECONOMIC_LOSS_SHARE) & (loss_share <= 1 / 3),
        "The head loss is {loss_share} of the head. Above {limit_share} the pipe is probably uneconomic",
        loss_share=loss_share,
        limit_share=ECONOMIC_LOSS_SHARE,
    )


def check_friction(reynolds: Values, roughness_m: Values, diameter_m: Values) -> Cautions:
    """Say where the friction factor is not to be trusted."""
    refuse(
        roughness_m >= diameter_m / 2,
        "A roughness of {roughness_m} would fill a pipe of {diameter_m}; check its unit",
        roughness_m=roughness_m,
        diameter_m=diameter_m,
    )
    # A diameter sized for a loss inside the jump of the friction factor lands a hair below that jump.
    transitional = (reynolds > 0.999 * LAMINAR_REYNOLDS) & (reynolds < TURBULENT_REYNOLDS)
    return warn(
        transitional,
        "At a Reynolds number of {reynolds} the flow is in transition, and its friction is uncertain",
        reynolds=reynolds,
    ) + warn(
        (roughness_m > MAX_RELATIVE_ROUGHNESS * diameter_m) | (roughness_m > ROUGHEST_PIPE_M),
        "A roughness of {roughness_m} in a pipe of {diameter_m} is that of unlined rock or worse; check its "
        "unit",
        roughness_m=roughness_m,
        diameter_m=diameter_m,
    )
