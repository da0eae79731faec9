"""The field types that the instances of several models share."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ..schemas.documents import Document

Direction = Literal["in", "out"]
DIRECTIONS: tuple[Direction, Direction] = ("in", "out")
CrewName = Literal["pilots", "tugs", "boatmen"]
WORK: dict[CrewName, tuple[str, str]] = {
    "pilots": ("pilotage", "pilot"),
    "tugs": ("towage", "tug"),
    "boatmen": ("mooring", "boatmen"),
}
"""What each crew's activity is called, and one of its units."""

Steps = Annotated[int, Field(ge=0, le=10**9)]
Step = Annotated[int, Field(ge=-(10**9), le=10**9)]
Count = Annotated[int, Field(ge=0, le=10**6)]
Cost = Annotated[float, Field(ge=0, le=1e12)]
Name = Annotated[str, Field(min_length=1)]


def in_order(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"{list(span)} ends before it starts. Put the earlier step first")
    return span


Span = Annotated[tuple[Steps, Steps], AfterValidator(in_order)]


class ToNext(Document):
    inbound: Steps = Field(alias="in")
    outbound: Steps = Field(alias="out")


class Repositioning(Document):
    inbound: ToNext = Field(alias="in")
    outbound: ToNext = Field(alias="out")

    def between(self, last: Direction, following: Direction) -> int:
        row = self.inbound if last == "in" else self.outbound
        return row.inbound if following == "in" else row.outbound
