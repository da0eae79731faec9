"""The `cranes` instance. Times are whole steps from 0, and places are whole cells from 0."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...schemas.documents import Document, require_unique
from ..fields import Cost, Count, Name, Span, Step, Steps
from ..stay_windows import WindowedStay

Cells = Annotated[int, Field(ge=1, le=10**5)]


class Crane(Document):
    id: Name
    position: Count
    move_cost: Cost
    work_cost: Cost
    assignment_cost: Cost


class Bay(Document):
    offset: Count
    work: Steps


class Closure(Document):
    """No hull lies in these cells during these steps, unless it is alongside already."""

    cells: Span
    steps: Span


def _is_unset(value: object) -> bool:
    return value is None


class Vessel(WindowedStay):
    id: Name
    length: Cells
    clearance: Count
    preferred_position: Count
    earliest: Step
    eta: Step
    due: Step
    latest: Step
    min_cranes: Count
    max_cranes: Count
    bays: tuple[Bay, ...]
    position_cost: Cost
    early_cost: Cost
    late_cost: Cost
    overdue_cost: Cost
    alongside: bool = False
    """It lies at `preferred_position` from step 0, whatever its `clearance` and `earliest`."""
    stretches: Annotated[tuple[Span, ...] | None, Field(exclude_if=_is_unset)] = None
    """Its hull lies within one of these spans of cells, unless it is alongside already."""
    continuous_work: Annotated[bool | None, Field(exclude_if=_is_unset)] = None
    """This takes the place of the instance's `continuous_work`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_cranes > self.max_cranes:
            raise ValueError(
                f"min_cranes is {self.min_cranes}, above max_cranes of {self.max_cranes}. "
                "Lower the one or raise the other"
            )
        offsets = sorted(bay.offset for bay in self.bays)
        if offsets and offsets[-1] >= self.length:
            raise ValueError(
                f"a bay has offset {offsets[-1]}, beyond a hull of length {self.length}. "
                f"Give an offset from 0 to {self.length - 1}"
            )
        for offset, following in pairwise(offsets):
            if offset == following:
                raise ValueError(f"two bays have offset {offset}. Add up their work in one bay")
        return self


class Instance(Document):
    model: Literal["cranes"] = "cranes"
    step_minutes: Annotated[int, Field(ge=1)]
    horizon: Steps
    quay: Name = "quay"
    quay_length: Cells
    cell_m: Annotated[float, Field(gt=0, le=1e6)] = 1
    crane_spacing: Cells
    slowdown_percent: Annotated[float, Field(ge=0, le=1e4)]
    continuous_work: bool
    cranes: tuple[Crane, ...]
    vessels: tuple[Vessel, ...]
    closures: Annotated[tuple[Closure, ...], Field(exclude_if=lambda closed: not closed)] = ()

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        require_unique("crane id", (crane.id for crane in self.cranes))
        require_unique("vessel id", (vessel.id for vessel in self.vessels))
        return self

    @model_validator(mode="after")
    def _cranes_stand_in_order(self) -> Self:
        for crane in self.cranes:
            if crane.position >= self.quay_length:
                raise ValueError(
                    f"crane {crane.id!r} has position {crane.position}, off the quay. "
                    f"Give a cell from 0 to {self.quay_length - 1}"
                )
        for left, right in pairwise(self.cranes):
            if right.position - left.position < self.crane_spacing:
                raise ValueError(
                    f"crane {left.id!r} has position {left.position} and the next, {right.id!r}, "
                    f"has {right.position}. List the cranes from left to right, at least "
                    f"crane_spacing ({self.crane_spacing}) apart"
                )
        return self
