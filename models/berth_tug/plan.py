"""A `berth-tug` plan, as the checker reads it."""

from dataclasses import dataclass

from ..fields import Direction


@dataclass(frozen=True)
class Tow:
    start: int
    tugs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stay:
    """A served ship. It has no inbound tow if it is alongside, and no outbound if it stays on."""

    ship: str
    berth: str
    berthed: int
    inbound: Tow | None
    outbound: Tow | None

    def tow(self, direction: Direction) -> Tow | None:
        return self.inbound if direction == "in" else self.outbound


@dataclass(frozen=True)
class Plan:
    stays: tuple[Stay, ...] = ()
