"""A `nautical` plan, as the checker reads it."""

from dataclasses import dataclass

from ..fields import CrewName

Route = tuple[str, ...]
"""The movements that one pilot, tug or boatmen team serves, in order."""


@dataclass(frozen=True)
class Timing:
    movement: str
    starts: tuple[int, int, int]
    """The steps at which the movement's three operations start."""


@dataclass(frozen=True)
class Plan:
    timings: tuple[Timing, ...] = ()
    pilots: tuple[Route, ...] = ()
    tugs: tuple[Route, ...] = ()
    boatmen: tuple[Route, ...] = ()
    pilot_shifts: tuple[int, ...] = ()
    """If the pilots have shifts, the number of the shift of each of their routes."""

    def routes(self, crew: CrewName) -> tuple[Route, ...]:
        return getattr(self, crew)
