"""The `nautical` instance. Times are whole steps from 0, and spans are `[start, end)`."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...schemas.documents import Document, require_unique, suggest
from ..fields import (
    IF_SET,
    WORK,
    Count,
    CrewName,
    Direction,
    Name,
    Repositioning,
    Span,
    Step,
    Steps,
    ToNext,
    WindowRules,
    in_order,
    require_listed,
)

OBJECTIVES = ("total-delay", "max-delay", "start-delay")

_HELD: dict[tuple[CrewName, Direction], tuple[int, int]] = {
    ("pilots", "in"): (0, 2),
    ("pilots", "out"): (0, 2),
    ("tugs", "in"): (1, 2),
    ("tugs", "out"): (0, 1),
    ("boatmen", "in"): (2, 2),
    ("boatmen", "out"): (0, 0),
}


class Onward(ToNext):
    station: Steps = 0
    """The way home after a unit's last job. It is reported, and delays nobody."""


class Travel(Repositioning):
    inbound: Onward = Field(alias="in")  # pyright: ignore[reportIncompatibleVariableOverride]
    outbound: Onward = Field(alias="out")  # pyright: ignore[reportIncompatibleVariableOverride]
    station: ToNext

    def from_station(self, first: Direction) -> int:
        return self.station.inbound if first == "in" else self.station.outbound

    def to_station(self, last: Direction) -> int:
        return (self.inbound if last == "in" else self.outbound).station


class Shift(Document):
    """So many pilots, who take the movements that start in `[start, end)`."""

    size: Count
    start: Steps = 0
    end: Steps = 10**9
    licence: Name | None = None
    """What they hold. None means that they may take any vessel."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        in_order((self.start, self.end))
        return self


class Service(Document):
    size: Count
    repositioning: Travel
    shifts: Annotated[tuple[Shift, ...], IF_SET] = ()
    """Only pilots have these. Without them, all units are alike and always on duty."""

    @model_validator(mode="after")
    def _shifts_make_the_size(self) -> Self:
        if self.shifts and (listed := sum(each.size for each in self.shifts)) != self.size:
            raise ValueError(f"size is {self.size}, and shifts has {listed} pilots. Correct one")
        return self


class Follows(Document):
    """A start no earlier than `lag` steps after the end of another movement."""

    movement: Name
    lag: Step = 0


class Movement(Document):
    id: Name
    direction: Direction
    tugs: Count
    requested: Steps
    operations: tuple[Steps, Steps, Steps]
    weight: Annotated[float, Field(ge=0, le=1e6)] = 1
    pilot: bool = True
    barred_licences: Annotated[tuple[Name, ...], IF_SET] = ()
    """A pilot with one of these licences may not take it."""
    windows: tuple[Span, ...] | None = None
    window_rules: WindowRules = Field(default_factory=dict)
    follows: tuple[Follows, ...] = ()
    vessel: Name | None = None

    @property
    def name(self) -> str:
        return self.vessel or self.id

    @property
    def duration(self) -> int:
        return sum(self.operations)

    def units(self, crew: CrewName) -> int:
        return {"pilots": int(self.pilot), "tugs": self.tugs, "boatmen": 1}[crew]

    def held(self, crew: CrewName) -> tuple[int, int]:
        """Return the first and last operation, counted from 0, for which this crew is held."""
        return _HELD[crew, self.direction]

    def work(self, crew: CrewName) -> int:
        first, last = self.held(crew)
        return sum(self.operations[first : last + 1])


class Instance(Document):
    model: Literal["nautical"] = "nautical"
    step_minutes: Annotated[int, Field(ge=1)]
    movements: tuple[Movement, ...]
    pilots: Service | None = None
    tugs: Service | None = None
    boatmen: Service | None = None

    @property
    def pilot_shifts(self) -> tuple[Shift, ...]:
        return self.pilots.shifts if self.pilots else ()

    def services(self) -> Iterator[tuple[CrewName, Service]]:
        """Yield the services that the instance plans, with their names."""
        for crew in WORK:
            if service := getattr(self, crew):
                yield crew, service

    def only(self, movements: Sequence[Movement]) -> Self:
        """Return the instance with only these movements, and only the links among them."""
        kept = {movement.id for movement in movements}
        linked = [tuple(f for f in each.follows if f.movement in kept) for each in movements]
        own = (m.model_copy(update={"follows": f}) for m, f in zip(movements, linked, strict=True))
        return self.model_copy(update={"movements": tuple(own)})

    def links(self) -> Iterator[tuple[int, int, int]]:
        """Yield each `follows` as the earlier index, the later index and the least gap.

        The gap is in steps from start to start, and does not count waits between operations.
        """
        number = {movement.id: at for at, movement in enumerate(self.movements)}
        for later, movement in enumerate(self.movements):
            for link in movement.follows:
                earlier = number[link.movement]
                yield earlier, later, self.movements[earlier].duration + link.lag

    @model_validator(mode="after")
    def _orders_resolve(self) -> Self:
        require_unique("movement id", (movement.id for movement in self.movements))
        before = {each.id: [link.movement for link in each.follows] for each in self.movements}
        for movement, others in before.items():
            for other in others:
                if other not in before:
                    raise ValueError(
                        f"movement {movement!r} follows {other!r}, which is not a movement. "
                        + suggest(other, before)
                    )
        try:
            TopologicalSorter(before).prepare()
        except CycleError as error:
            circle = " follows ".join(map(repr, reversed(error.args[1])))
            raise ValueError(f"{circle}, which closes a circle. Remove one follows") from None
        return self

    @model_validator(mode="after")
    def _licences_resolve(self) -> Self:
        for crew, service in self.services():
            if service.shifts and crew != "pilots":
                raise ValueError(f"{crew} has shifts, which only pilots can have. Take them out")
        licences = dict.fromkeys(shift.licence for shift in self.pilot_shifts if shift.licence)
        for movement in self.movements if self.pilots else ():
            for licence in movement.barred_licences:
                require_listed(
                    f"movement {movement.id!r}", licence, "the shifts' licences", licences
                )
        return self

    @model_validator(mode="after")
    def _turning_round_takes_time(self) -> Self:
        """Refuse times with which a unit could skip its repositioning by an instant job."""
        for crew, service in self.services():
            gap = service.repositioning.between
            instant = {
                m.direction: m.id for m in self.movements if m.units(crew) > m.work(crew) == 0
            }
            free_turn = gap("in", "out") == gap("out", "in") == 0
            if len(instant) == 2 and free_turn and (gap("in", "in") or gap("out", "out")):
                raise ValueError(
                    f"{instant['in']!r} and {instant['out']!r} hold the {crew} for 0 steps, and "
                    f"the {crew} change direction in 0 steps but take time to keep it. "
                    "Make one of those operations, or a change of direction, at least 1"
                )
        return self
