"""A configuration together with the curves that it names."""

from dataclasses import dataclass
from functools import cached_property

from hydro_core.config.models import Cascade, TagSettings
from hydro_core.errors import ConfigError
from hydro_core.hydraulics.channel.geometry import Channel
from hydro_core.ingest.conversion import Conversion
from hydro_core.pipeline.channel import load_channels
from hydro_core.pipeline.plant import Plant, load_plants


@dataclass(frozen=True)
class Setup:
    cascade: Cascade
    plants: dict[str, Plant]
    channels: dict[str, Channel]

    @cached_property
    def conversions(self) -> dict[str, Conversion]:
        """How each tag in use reaches its working unit."""
        cascade = self.cascade
        travel_m: dict[str, float | None] = {}
        in_fractions: set[str] = set()
        for name, project in cascade.projects.items():
            plant = self.plants[name]
            for device, settings in project.gated().items():
                if tag := settings.opening:
                    travel_m[tag] = plant.travel_m.get(device)
                    if device in plant.openings_in_fractions:
                        in_fractions.add(tag)
        return {
            tag: Conversion(
                tag,
                role,
                cascade.tags.get(tag, TagSettings()),
                cascade.unit_system,
                travel_m.get(tag),
                tag in in_fractions,
            )
            for tag, role in cascade.roles().items()
        }


def load_setup(cascade: Cascade) -> Setup:
    """Read every curve, or raise one ConfigError that lists all that is wrong with them."""
    problems: list[str] = []
    try:
        plants = load_plants(cascade)
    except ConfigError as error:
        problems.append(str(error))
    try:
        channels = load_channels(cascade)
    except ConfigError as error:
        problems.append(str(error))
    if problems:
        raise ConfigError("\n".join(problems))
    return Setup(cascade, plants, channels)
