"""The container quay and its cranes, as `port.toml` describes them."""

import math
from datetime import timedelta
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..documents import Document, require_unique
from ..times import Duration
from .fleets import Money, Size
from .places import Metres, Name, name_key

Distance = Annotated[float, Field(ge=0, le=100_000)]


class Crane(Document):
    """A crane. Where it states no cost of its own, it has that of `quay.costs`."""

    id: Name
    position_m: Distance | None = None
    work_per_hour: Money | None = None
    travel_per_100m: Money | None = None
    assignment: Money | None = None


class QuayCosts(Document):
    off_position_per_100m: Money = 200
    crane_work_per_hour: Money = 150
    crane_travel_per_100m: Money = 10
    crane_assignment: Money = 100
    early_per_hour: Money | None = None
    """None means that an hour early costs as much as an hour of waiting."""


class Quay(Document):
    """A container quay. Distances count from its left end, from which the cranes are listed."""

    name: Name = "Quay"
    length_m: Annotated[float, Field(gt=0, le=100_000)]
    depth_m: Metres | None = None
    berths: dict[str, Distance] = Field(default_factory=dict)
    """The berths that the calls name, each with the distance to its middle."""
    cranes: Annotated[tuple[Crane, ...], Field(min_length=1)]
    crane_spacing_m: Metres = 30
    moves_per_hour: Annotated[float, Field(ge=1, le=1000)] = 28
    min_cranes_per_vessel: Size = 1
    max_cranes_per_vessel: Size = 4
    continuous_work: bool = False
    max_early: Duration = timedelta(0)
    max_overstay: Duration | None = None
    """A vessel leaves no later than this after its stated departure. None means no limit."""
    clearance_m: Distance = 20
    bow: Literal["left", "right"] = "left"
    first_bay_m: Distance = 15
    bay_pitch_m: Metres = 3.6
    slowdown_percent_per_100m: Annotated[float, Field(ge=0, le=100)] = 0
    cell_m: Annotated[float, Field(ge=1, le=1000)] = 15
    step_minutes: Annotated[int, Field(ge=1, le=240)] = 2
    costs: QuayCosts = QuayCosts()

    @property
    def cells(self) -> int:
        return self.cell_at(self.length_m)

    @property
    def spacing_cells(self) -> int:
        return max(1, self.cells_for(self.crane_spacing_m))

    def cell_at(self, metres: float) -> int:
        return math.floor(round(metres / self.cell_m, 9))

    def cells_for(self, metres: float) -> int:
        return math.ceil(round(metres / self.cell_m, 9))

    @model_validator(mode="after")
    def _all_is_on_the_quay(self) -> Self:
        require_unique("crane", (crane.id for crane in self.cranes))
        require_unique("berth", map(name_key, self.berths))
        if self.min_cranes_per_vessel > (most := min(self.max_cranes_per_vessel, len(self.cranes))):
            raise ValueError(
                f"min_cranes_per_vessel is {self.min_cranes_per_vessel}, and a vessel can have "
                f"{most}. Lower it, raise max_cranes_per_vessel or list more cranes"
            )
        standing = [(c.id, c.position_m) for c in self.cranes if c.position_m is not None]
        for name, metres in (*self.berths.items(), *standing):
            if metres > self.length_m:
                raise ValueError(
                    f"{name!r} is at {metres:g} m, and length_m is {self.length_m:g}. Correct one"
                )
        for (left, at), (right, then) in pairwise(standing):
            if then - at < self.crane_spacing_m:
                raise ValueError(
                    f"crane {left!r} is at {at:g} m and {right!r} at {then:g} m. List the cranes "
                    f"from left to right, crane_spacing_m ({self.crane_spacing_m:g}) or more apart"
                )
        if (needed := len(self.cranes) * self.spacing_cells) > self.cells:
            raise ValueError(
                f"the cranes need {needed * self.cell_m:g} m to reach every bay, and length_m is "
                f"{self.length_m:g}. Correct it, crane_spacing_m or cell_m"
            )
        return self
