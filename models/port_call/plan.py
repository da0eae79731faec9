"""A `port-call` plan, as the checker reads it."""

from dataclasses import dataclass, field

from ..fields import CrewName, Direction


@dataclass(frozen=True)
class Stay:
    """A served call. A start is absent where the call has no such movement."""

    call: str
    berth: str
    inbound_start: int | None
    outbound_start: int | None

    def start(self, direction: Direction) -> int | None:
        return self.inbound_start if direction == "in" else self.outbound_start


@dataclass(frozen=True)
class Route:
    """The movements that one pilot, tug or boatmen team serves, in order."""

    movements: tuple[tuple[str, Direction], ...]
    shift: int = 0
    """The number of a pilot's shift, or of a tug's class."""
    rest_start: int | None = None
    name: str | None = field(default=None, compare=False)
    """What the port calls the unit, in a plan from the warehouse."""


@dataclass(frozen=True)
class Plan:
    stays: tuple[Stay, ...] = ()
    pilots: tuple[Route, ...] = ()
    tugs: tuple[Route, ...] = ()
    boatmen: tuple[Route, ...] = ()

    def routes(self, crew: CrewName) -> tuple[Route, ...]:
        return getattr(self, crew)
