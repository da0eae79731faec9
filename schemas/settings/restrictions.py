"""The port's restrictions on when vessels move: by daylight, the clock, the tide or the weather."""

from datetime import timedelta
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..documents import Document
from ..times import Duration, TimeOfDay
from .applies_to import AppliesTo
from .places import Name

Limit = Annotated[float, Field(gt=0)]
_CONDITIONS = ("daylight", "hours", "tide", "max_wind_kn", "max_gust_kn", "min_visibility_nm")


def _as_spans(hours: object) -> object:
    """Let one span be written without the list around it."""
    one = isinstance(hours, list) and hours and not isinstance(hours[0], list | tuple)
    return [hours] if one else hours


class Restriction(Document):
    """The vessels that it applies to are under way only while all its conditions hold."""

    name: Name
    applies_to: AppliesTo = AppliesTo()
    daylight: bool = False
    daylight_from: Literal["sunrise", "civil twilight", "nautical twilight"] = "civil twilight"
    hours: Annotated[tuple[tuple[TimeOfDay, TimeOfDay], ...], BeforeValidator(_as_spans)] = ()
    tide: Literal["flood", "ebb", "high water", "low water", "slack water"] | None = None
    tide_within: Annotated[Duration, Field(gt=timedelta(0))] | None = None
    """How long before and after high, low or slack water a vessel may be under way."""
    max_wind_kn: Limit | None = None
    max_gust_kn: Limit | None = None
    min_visibility_nm: Limit | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not any(getattr(self, key) for key in _CONDITIONS):
            raise ValueError(
                f"{self.name!r} restricts nothing. Give any of {', '.join(_CONDITIONS)}"
            )
        if self.daylight_from != "civil twilight" and not self.daylight:
            raise ValueError(f"{self.name!r} has daylight_from alone. Add daylight = true")
        at_a_turn = self.tide is not None and self.tide.endswith("water")
        if at_a_turn and not self.tide_within:
            raise ValueError(
                f'{self.name!r} does not say how near to {self.tide}. Add tide_within = "2h"'
            )
        if self.tide_within and not at_a_turn:
            raise ValueError(
                f"{self.name!r} has tide_within, which is for high, low or slack water. Remove it"
            )
        return self
