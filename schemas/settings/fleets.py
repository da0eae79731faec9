"""Tugs and boatmen, as `port.toml` describes them."""

from datetime import timedelta
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ..documents import Document, require_unique
from ..times import MINUTE, Duration
from .places import Name

Money = Annotated[float, Field(ge=0, le=1e9)]
Size = Annotated[int, Field(ge=1, le=10_000)]
Horsepower = Annotated[int, Field(gt=0, le=1_000_000)]


class Repositioning(Document):
    same_direction: Duration = 60 * MINUTE
    opposite_direction: Duration = 15 * MINUTE
    station: Duration = 0 * MINUTE

    @property
    def longest(self) -> timedelta:
        """The longest time that a unit needs between two movements."""
        return max(self.same_direction, self.opposite_direction)


class TugClass(Document):
    """What the vessels from one length up to the next class's need for a tow."""

    from_length_m: Annotated[float, Field(ge=0)]
    tugs: Annotated[int, Field(ge=0)] | None = None
    horsepower: Annotated[int, Field(ge=0, le=1_000_000)] | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.tugs is None and self.horsepower is None:
            raise ValueError("it has neither tugs nor horsepower. Give one, or both")
        return self


class Tug(Document):
    id: Name
    horsepower: Horsepower
    cost_per_hour: Money | None = None


class Tugs(Document):
    size: Size
    fleet: Annotated[tuple[Tug, ...], Field(min_length=1)] | None = None
    by_length: tuple[TugClass, ...] | None = None
    max_per_tow: Annotated[int, Field(ge=1, le=10)] = 4
    towage: Duration | None = None
    repositioning: Repositioning = Repositioning(same_direction=30 * MINUTE)

    @model_validator(mode="before")
    @classmethod
    def _size_of_the_fleet(cls, data: Any) -> Any:
        listed = data.get("fleet") if isinstance(data, dict) else None
        return {"size": len(listed) or 1, **data} if isinstance(listed, list | tuple) else data

    @model_validator(mode="after")
    def _one_fleet(self) -> Self:
        if self.fleet and len(self.fleet) != self.size:
            raise ValueError(
                f"size is {self.size}, and fleet lists {len(self.fleet)} tugs. Leave size out"
            )
        require_unique("the tug name", (tug.id for tug in self.fleet or ()))
        return self


class Boatmen(Document):
    size: Size
    mooring: Duration | None = None
    repositioning: Repositioning = Repositioning(same_direction=15 * MINUTE)
