"""The `port-call` instance. Times are whole steps from 0, and spans are `[start, end)`."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...schemas.documents import Document, require_unique
from ..fields import (
    DIRECTIONS,
    Cost,
    Count,
    Direction,
    Name,
    Repositioning,
    Span,
    Step,
    Steps,
    WindowRules,
    in_order,
    require_chains,
    require_listed,
)


class Berth(Document):
    id: Name
    opens: Steps = 0
    closes: Steps | None = None
    closures: tuple[Span, ...] = ()
    slots: Annotated[int, Field(ge=1, le=10**6)] = 1


class Channel(Document):
    headway: Steps
    one_way: bool = False


class Rest(Document):
    earliest: Steps
    latest: Steps
    duration: Annotated[int, Field(ge=1, le=10**9)]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        in_order((self.earliest, self.latest))
        return self


class Shift(Document):
    start: Steps
    end: Steps
    cost: Cost
    max_pilots: Count | None = None
    rest: Rest | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        in_order((self.start, self.end))
        return self


class Pilots(Document):
    repositioning: Repositioning
    shifts: tuple[Shift, ...]


class Fleet(Document):
    size: Count
    repositioning: Repositioning


class Option(Document):
    """What a call takes and costs at one of its berths."""

    handling: Steps
    cost: Annotated[float, Field(ge=-1e12, le=1e12)] = 0
    inbound_duration: Steps | None = None
    outbound_duration: Steps | None = None


class Movement(Document):
    windows: tuple[Span, ...]
    window_rules: WindowRules = Field(default_factory=dict)
    duration: Steps
    target: Step
    delay_cost: Cost
    early_cost: Cost = 0
    pilot: bool = True
    tugs: Count = 0
    towage: Steps = 0
    mooring: Steps = 0
    previous_start: Step | None = None
    change_cost: Cost = 0
    fixed_change_cost: Cost = 0

    @model_validator(mode="after")
    def _change_needs_a_start(self) -> Self:
        for name in ("change_cost", "fixed_change_cost"):
            if getattr(self, name) and self.previous_start is None:
                raise ValueError(f"{name} is {getattr(self, name):g}, so add previous_start")
        return self


class Call(Document):
    id: Name
    wide: bool = False
    unserved_cost: Cost | None = None
    after: Name | None = None
    shift: bool = False
    """The vessel comes straight from the berth of `after`, with nowhere to wait between."""
    berths: dict[str, Option]
    inbound: Movement | None
    outbound: Movement | None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.inbound is None and len(self.berths) != 1:
            raise ValueError(
                f"it is already alongside (inbound is null) but has {len(self.berths)} berths. "
                "List only the one it is at"
            )
        if self.inbound is None and self.after is not None:
            raise ValueError(f"it is already alongside, so it cannot be after {self.after!r}")
        if self.shift and self.after is None:
            raise ValueError("shift is true, so name the call that it shifts from in after")
        return self

    def movement(self, direction: Direction) -> Movement | None:
        return self.inbound if direction == "in" else self.outbound

    def movements(self) -> Iterator[tuple[Direction, Movement]]:
        for direction in DIRECTIONS:
            if movement := self.movement(direction):
                yield direction, movement

    def duration(self, direction: Direction, berth: str) -> int:
        option, movement = self.berths[berth], self.movement(direction)
        if movement is None:
            return 0
        own = option.inbound_duration if direction == "in" else option.outbound_duration
        return movement.duration if own is None else own


class Instance(Document):
    model: Literal["port-call"] = "port-call"
    step_minutes: Annotated[int, Field(ge=1)]
    berths: tuple[Berth, ...]
    channel: Channel | None = None
    pilots: Pilots | None = None
    tugs: Fleet | None = None
    boatmen: Fleet | None = None
    calls: tuple[Call, ...]

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        berths = dict.fromkeys(berth.id for berth in self.berths)
        require_unique("berth id", (berth.id for berth in self.berths))
        require_unique("call id", (call.id for call in self.calls))
        require_unique("a shift after", (call.after or "" for call in self.calls if call.shift))
        for call in self.calls:
            for berth in call.berths:
                require_listed(f"call {call.id!r}", berth, "berths", berths)
        after = {call.id: call.after for call in self.calls}
        staying = {call.id for call in self.calls if call.outbound is None}
        require_chains("call", after, staying, "never leaves. Give that call an outbound")
        return self

    @model_validator(mode="after")
    def _pilots_take_time(self) -> Self:
        """A pilot's route must move forward in time, or a flow could circle without a pilot."""
        if self.pilots is None:
            return self
        gap = self.pilots.repositioning.between
        instant: dict[Direction, str] = {
            direction: call.id
            for call in self.calls
            for direction, movement in call.movements()
            if movement.pilot and any(call.duration(direction, b) == 0 for b in call.berths)
        }
        for direction, call in instant.items():
            if any(gap(direction, other) == gap(other, direction) == 0 for other in instant):
                raise ValueError(
                    f"call {call!r} has a piloted {direction}bound movement of 0 steps, and pilots "
                    "reposition in 0 steps. Set its pilot to false, or make either at least 1"
                )
        return self
