"""The vessels and movements that a rule of the port is for, and the priorities among them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..documents import Document
from .places import Metres, Name
from .vessel_types import VesselType

LEAST_WEIGHT, GREATEST_WEIGHT = 0.01, 1000
"""A free delay could be of any length, and a far dearer one would drown the other costs."""


class AppliesTo(Document):
    """Every key that is given must hold, and any item of a list will do. No key means all calls."""

    vessel_types: tuple[VesselType, ...] = ()
    cargoes: tuple[Name, ...] = ()
    lines: tuple[Name, ...] = ()
    from_length_m: Metres | None = None
    under_length_m: Metres | None = None
    from_beam_m: Metres | None = None
    from_draught_m: Metres | None = None
    berths: tuple[Name, ...] = ()
    direction: Literal["in", "out"] | None = None

    @model_validator(mode="after")
    def _some_length_fits(self) -> Self:
        least, under = self.from_length_m, self.under_length_m
        if least and under and under <= least:
            raise ValueError(
                f"no vessel is {least:g} m or more and under {under:g} m. Raise under_length_m"
            )
        return self


class Priority(Document):
    """How many times an ordinary call's delay the delay of these calls counts."""

    name: Name | None = None
    applies_to: AppliesTo
    weight: Annotated[float, Field(ge=LEAST_WEIGHT, le=GREATEST_WEIGHT)]

    @model_validator(mode="after")
    def _is_for_whole_calls(self) -> Self:
        if self.applies_to.direction:
            raise ValueError("a priority is for the whole call. Remove applies_to.direction")
        return self
