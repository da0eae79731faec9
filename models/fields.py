"""The field types that the instances of several models share."""

from collections.abc import Collection, Mapping, Sequence, Set
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ..schemas.documents import Document, suggest

Direction = Literal["in", "out"]
DIRECTIONS: tuple[Direction, Direction] = ("in", "out")
CrewName = Literal["pilots", "tugs", "boatmen"]
WORK: dict[CrewName, tuple[str, str]] = {
    "pilots": ("pilotage", "pilot"),
    "tugs": ("towage", "tug"),
    "boatmen": ("mooring", "boatmen"),
}
"""For each crew, the name of its activity and the name of one of its units."""
UnitNames = Mapping[CrewName, Sequence[str]]
"""For some crews, the name of the unit that has each of a plan's routes."""

Steps = Annotated[int, Field(ge=0, le=10**9)]
Step = Annotated[int, Field(ge=-(10**9), le=10**9)]
Count = Annotated[int, Field(ge=0, le=10**6)]
Cost = Annotated[float, Field(ge=0, le=1e12)]
Name = Annotated[str, Field(min_length=1)]
IF_SET = Field(exclude_if=lambda value: not value)
"""A field with this annotation is left out of a dump while it is empty."""
LICENCE = "pilot licence"
"""What a wait is put down to if a pilot is free, but may not take the vessel."""


def in_order(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"{list(span)} ends before it starts. Put the earlier step first")
    return span


Span = Annotated[tuple[Steps, Steps], AfterValidator(in_order)]

WindowRules = Annotated[dict[Name, tuple[Span, ...]], IF_SET]
"""Each rule's name, with the windows that this rule alone allows a movement to start in.

Solvers and checkers read only the movement's own windows, which are what all rules allow
together. The names serve to explain a wait. An empty mapping is left out of a dump.
"""


class ToNext(Document):
    inbound: Steps = Field(alias="in")
    outbound: Steps = Field(alias="out")


class Repositioning(Document):
    inbound: ToNext = Field(alias="in")
    outbound: ToNext = Field(alias="out")

    def between(self, last: Direction, following: Direction) -> int:
        row = self.inbound if last == "in" else self.outbound
        return row.inbound if following == "in" else row.outbound

    def table(self) -> list[list[int]]:
        """Return the times by last direction and then next, in the order of `DIRECTIONS`."""
        return [[self.between(last, following) for following in DIRECTIONS] for last in DIRECTIONS]


def require_listed(who: str, name: str, field: str, known: Collection[str]) -> None:
    if name not in known:
        raise ValueError(f"{who} names {name!r}, which is not in {field}. {suggest(name, known)}")


def require_chains(
    what: str, after: Mapping[str, str | None], staying: Set[str], remedy: str
) -> None:
    """Each `after` must name another that leaves, and they must form no circle."""
    for name in after:
        seen = {name}
        while (before := after[name]) is not None:
            said = f"{what} {name!r} is after {before!r}"
            if before not in after:
                raise ValueError(f"{said}, which is not a {what}. {suggest(before, after)}")
            if before in seen:
                raise ValueError(f"{said}, which closes a circle. Remove one after")
            if before in staying:
                raise ValueError(f"{said}, which {remedy}")
            seen.add(name := before)
