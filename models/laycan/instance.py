"""The `laycan` instance. Times are whole steps from 0, and spans are `[start, end)`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...schemas.documents import Document, require_unique
from ..fields import Cost, Count, Name, Span, Steps, require_listed
from ..stay_windows import WindowedStay

Metres = Annotated[float, Field(ge=0, le=1e6)]
Tonnes = Annotated[float, Field(ge=1e-3, le=1e9)]
AtLeastOne = Annotated[int, Field(ge=1, le=10**9)]

MOST_STEPS = 100_000
STEP_ROUNDING = 1e-9
"""A batch that overruns a whole number of steps by no more than this takes no further step."""


class GridPart(Document):
    start: Steps
    every: AtLeastOne


class Position(Document):
    id: Name
    length: Metres
    depth: Metres
    rate: Tonnes
    quay_sections: Annotated[tuple[Name, ...], Field(min_length=1)]
    closures: Annotated[tuple[Span, ...], Field(exclude_if=lambda spans: not spans)] = ()
    """No vessel holds the position in these spans, unless it is berthed there already."""


class ConveyorSection(Document):
    id: Name
    conveyors: Count
    hangars: tuple[Name, ...]


class Job(Document):
    """Maintenance of a position, or of one conveyor of a section."""

    position: Name | None = None
    conveyor_section: Name | None = None
    duration: Annotated[int, Field(ge=0, le=MOST_STEPS)]
    earliest: Annotated[int, Field(ge=0, le=MOST_STEPS)]
    latest: Annotated[int, Field(ge=0, le=MOST_STEPS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.position is None) == (self.conveyor_section is None):
            raise ValueError("it needs a position or a conveyor_section. Give exactly one")
        if self.earliest > self.latest:
            raise ValueError(f"earliest is {self.earliest}, after latest {self.latest}. Swap them")
        return self

    @property
    def place(self) -> str:
        return self.position or self.conveyor_section or ""


class Batch(Document):
    tonnes: Tonnes
    hangar: Name
    level: Count = 0
    available: Steps = 0


class Vessel(WindowedStay):
    id: Name
    status: Literal["berthed", "chartered", "new"]
    """A berthed vessel holds its position from `arrival`, even while it waits to load."""
    arrival: Steps
    max_wait: Steps
    length: Metres
    draught: Metres
    tide_dependent: bool = False
    working_hours_only: bool = False
    laydays: AtLeastOne = 1
    laytime: Steps
    overdue: Steps = 0
    """The steps by which its laytime ran out before the plan. It is due that much sooner."""
    demurrage: Cost
    despatch: Cost
    weight: Cost = 1
    priority: Annotated[float, Field(ge=0, le=1e6, exclude_if=lambda factor: factor == 1)] = 1
    """Its part of either objective counts this many times. What it is paid does not change."""
    positions: tuple[Name, ...]
    batches: Annotated[tuple[Batch, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.status != "new" and self.laydays != 1:
            raise ValueError(
                f"it is {self.status}, but laydays is {self.laydays}. Give 1, or make it new"
            )
        if self.status == "berthed" and len(self.positions) != 1:
            raise ValueError(
                f"it is berthed, but lists {len(self.positions)} positions. List the one it is at"
            )
        return self


class Instance(Document):
    model: Literal["laycan"] = "laycan"
    step_minutes: Annotated[int, Field(ge=1)]
    horizon: Annotated[int, Field(ge=0, le=MOST_STEPS)]
    channel_capacity: Count
    decision_grid: tuple[GridPart, ...] = ()
    """The steps at which vessels may berth. Without a grid, every step is allowed."""
    high_tide: tuple[Span, ...] = ()
    non_working: tuple[Span, ...] = ()
    positions: tuple[Position, ...]
    conveyor_sections: tuple[ConveyorSection, ...] = ()
    maintenance: tuple[Job, ...] = ()
    vessels: tuple[Vessel, ...]

    @model_validator(mode="after")
    def _grid_in_order(self) -> Self:
        for before, part in pairwise(self.decision_grid):
            if part.start <= before.start:
                raise ValueError(
                    f"decision_grid has start {part.start} after start {before.start}. "
                    "List each start once, the earliest first"
                )
        return self

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        require_unique("position id", (each.id for each in self.positions))
        require_unique("conveyor section id", (each.id for each in self.conveyor_sections))
        require_unique("vessel id", (each.id for each in self.vessels))
        positions = [position.id for position in self.positions]
        sections = [section.id for section in self.conveyor_sections]
        for vessel in self.vessels:
            for name in vessel.positions:
                require_listed(f"vessel {vessel.id!r}", name, "positions", positions)
        for number, job in enumerate(self.maintenance):
            listed = ("positions", positions) if job.position else ("conveyor_sections", sections)
            require_listed(f"maintenance[{number}]", job.place, *listed)
        return self
