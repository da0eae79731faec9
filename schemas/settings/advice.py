"""The `[advice]` settings, for just-in-time arrival."""

from datetime import timedelta
from typing import Annotated, Self

from pydantic import Field, model_validator

from ..documents import Document
from ..times import Duration
from .places import Metres

Knots = Annotated[float, Field(ge=1, le=60)]


class AdviceSettings(Document):
    min_speed_kn: Knots = 8
    max_speed_kn: Knots = 20
    stale_after: Duration = timedelta(hours=2)
    roads_nm: Annotated[float, Field(ge=0, le=1000)] = 30
    fuel_t_per_day: Annotated[float, Field(ge=0, le=1000)] = 30
    at_speed_kn: Knots = 14
    at_length_m: Metres = 200
    co2_t_per_fuel_t: Annotated[float, Field(ge=0, le=10)] = 3.114

    @model_validator(mode="after")
    def _speeds_in_order(self) -> Self:
        if self.min_speed_kn > self.max_speed_kn:
            raise ValueError(
                f"min_speed_kn is {self.min_speed_kn:g}, above max_speed_kn "
                f"{self.max_speed_kn:g}. Lower the one or raise the other"
            )
        return self
