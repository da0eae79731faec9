"""The `port-call` instance. Times are whole steps from 0, and spans are `[start, end)`."""

from collections.abc import Iterator
from itertools import chain
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...schemas.documents import Document, require_unique
from ..fields import (
    DIRECTIONS,
    IF_SET,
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
    channel: Annotated[Name | None, IF_SET] = None
    """The one of `channels` that leads to it. None means the instance's `channel`."""


class Channel(Document):
    headway: Steps
    one_way: bool = False

    @property
    def name(self) -> str:
        return "channel"


class NamedChannel(Channel):
    id: Name

    @property
    def name(self) -> str:
        return self.id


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
    licence: Annotated[Name | None, IF_SET] = None
    """What the shift's pilots hold. None means that they may take any vessel."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        in_order((self.start, self.end))
        return self


class Pilots(Document):
    repositioning: Repositioning
    shifts: tuple[Shift, ...]


class TugClass(Document):
    """So many tugs of one power."""

    size: Count
    horsepower: Count


class Fleet(Document):
    size: Count
    repositioning: Repositioning
    classes: Annotated[tuple[TugClass, ...], IF_SET] = ()

    @model_validator(mode="after")
    def _classes_make_the_fleet(self) -> Self:
        if self.classes and (listed := sum(each.size for each in self.classes)) != self.size:
            raise ValueError(f"size is {self.size}, and classes has {listed} tugs. Correct one")
        return self


class Option(Document):
    """What a call takes and costs at one of its berths."""

    handling: Steps
    cost: Annotated[float, Field(ge=-1e12, le=1e12)] = 0
    inbound_duration: Steps | None = None
    outbound_duration: Steps | None = None
    wide: Annotated[bool | None, Field(exclude_if=lambda wide: wide is None)] = None
    """Whether it is wide for this berth's channel, if that differs from the call's `wide`."""


class Movement(Document):
    windows: tuple[Span, ...]
    window_rules: WindowRules = Field(default_factory=dict)
    berth_windows: Annotated[dict[Name, tuple[Span, ...]], IF_SET] = Field(default_factory=dict)
    """To or from one of these berths, the start must lie in that berth's windows as well."""
    window_rules_by_berth: Annotated[dict[Name, WindowRules], IF_SET] = Field(default_factory=dict)
    duration: Steps
    target: Step
    delay_cost: Cost
    early_cost: Cost = 0
    pilot: bool = True
    barred_licences: Annotated[tuple[Name, ...], IF_SET] = ()
    """A pilot with one of these licences may not take it."""
    tugs: Count = 0
    horsepower: Annotated[Count, IF_SET] = 0
    """What its tugs must have together. It takes more than `tugs` of them only to reach this."""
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

    def windows_at(self, berth: str) -> tuple[tuple[int, int], ...]:
        """Return the starts that are allowed to or from this berth."""
        if (own := self.berth_windows.get(berth)) is None:
            return self.windows
        shared = ((max(a, c), min(b, d)) for a, b in self.windows for c, d in own)
        return tuple((first, last) for first, last in shared if first <= last)

    def rules_at(self, berth: str) -> WindowRules:
        return self.window_rules | self.window_rules_by_berth.get(berth, {})

    @property
    def every_rule(self) -> WindowRules:
        """Return the rules that bar a start at any berth. Only their names hold for all berths."""
        own = self.window_rules_by_berth.values()
        return self.window_rules | {name: spans for each in own for name, spans in each.items()}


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

    def is_wide(self, berth: str) -> bool:
        own = self.berths[berth].wide
        return self.wide if own is None else own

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
    channels: Annotated[tuple[NamedChannel, ...], IF_SET] = ()
    pilots: Pilots | None = None
    tugs: Fleet | None = None
    boatmen: Fleet | None = None
    calls: tuple[Call, ...]

    def channel_of(self, berth: Berth) -> Channel | None:
        if berth.channel is None:
            return self.channel
        return next((each for each in self.channels if each.id == berth.channel), None)

    @model_validator(mode="after")
    def _channels_resolve(self) -> Self:
        names = [each.id for each in self.channels]
        require_unique("channel", ("channel", *names))
        for berth in self.berths:
            if berth.channel is not None:
                require_listed(f"berth {berth.id!r}", berth.channel, "channels", names)
        return self

    @model_validator(mode="after")
    def _crews_can_be_told_apart(self) -> Self:
        """Refuse a need that would be passed over, though its crew is planned."""
        if self.boatmen and self.boatmen.classes:
            raise ValueError("boatmen has classes, which only tugs can have. Take them out")
        shifts = self.pilots.shifts if self.pilots else ()
        licences = dict.fromkeys(shift.licence for shift in shifts if shift.licence)
        for call in self.calls:
            for _, movement in call.movements():
                for licence in movement.barred_licences if self.pilots else ():
                    require_listed(f"call {call.id!r}", licence, "the shifts' licences", licences)
                if movement.horsepower and self.tugs and not self.tugs.classes:
                    raise ValueError(
                        f"call {call.id!r} needs {movement.horsepower} horsepower, and tugs has "
                        "no classes. Add them, each with its size and horsepower"
                    )
        return self

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        berths = dict.fromkeys(berth.id for berth in self.berths)
        require_unique("berth id", (berth.id for berth in self.berths))
        require_unique("call id", (call.id for call in self.calls))
        require_unique("a shift after", (call.after or "" for call in self.calls if call.shift))
        for call in self.calls:
            own = ((*m.berth_windows, *m.window_rules_by_berth) for _, m in call.movements())
            for berth in chain(call.berths, *own):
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
