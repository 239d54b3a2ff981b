"""The keys of a study file. A step's other keys are the inputs of its calculator."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from hydro_core.config.fields import Diameter, Name, Names, Section
from hydro_core.units import UnitSystem


class Step(BaseModel):
    model_config = ConfigDict(extra="allow", frozen=True, coerce_numbers_to_str=True)

    calculator: Name | None = None
    note: str = ""
    sweep: Names = ()
    show: Names = ()


class Rating(Section):
    """Heads are gross, from forebay to tailwater, as `hydro run` measures them."""

    step: Name
    lowest_head: Diameter | None = None
    highest_head: Diameter | None = None


class StudyFile(Section):
    name: Name
    description: str = ""
    unit_system: UnitSystem = "si"
    site: dict[str, Any] = Field(default_factory=dict)
    steps: Annotated[dict[Name, Step | None], Field(min_length=1)]
    rating: Rating | None = None
