"""Berths and anchorages, as `port.toml` describes them."""

import unicodedata
from datetime import date, datetime
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..documents import Document
from ..times import Duration, parse_time
from .vessel_types import VesselType


def _on_earth(position: tuple[float, float]) -> tuple[float, float]:
    if abs(position[0]) > 90 or abs(position[1]) > 180:
        raise ValueError(f"{list(position)} is not on Earth. Write latitude first, then longitude")
    return position


Position = Annotated[tuple[float, float], AfterValidator(_on_earth)]
Metres = Annotated[float, Field(gt=0)]
Name = Annotated[str, Field(min_length=1)]


def name_key(name: str) -> str:
    """Return what two spellings of a name share if they differ only in case, width or spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).upper().split())


def as_text(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else value


class Closure(Document):
    """A closed span. Its times are ISO text or TOML times, local unless they have an offset."""

    start: Annotated[str, BeforeValidator(as_text)]
    end: Annotated[str, BeforeValidator(as_text)]

    def span(self, zone: ZoneInfo) -> tuple[datetime, datetime]:
        start, end = parse_time(self.start, zone), parse_time(self.end, zone)
        if end <= start:
            raise ValueError(f"the closure from {self.start} ends at {self.end}. Give a later end")
        return start, end


class Place(Document):
    id: Name
    aliases: tuple[Name, ...] = ()
    position: Position | None = None
    radius_m: Metres
    polygon: Annotated[tuple[Position, ...], Field(min_length=3)] | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.position and self.polygon:
            raise ValueError("it has both a position and a polygon. Keep one")
        return self

    @property
    def points(self) -> tuple[tuple[float, float], ...]:
        return self.polygon or ((self.position,) if self.position else ())

    @property
    def keys(self) -> set[str]:
        return {name_key(name) for name in (self.id, *self.aliases)}


class Anchorage(Place):
    radius_m: Metres = 1000


class Berth(Place):
    radius_m: Metres = 150
    terminal: Name | None = None
    length_m: Metres | None = None
    depth_m: Metres | None = None
    longest_seen_m: Metres | None = None
    vessel_types: tuple[VesselType, ...] = ()
    cargoes: tuple[Name, ...] = ()
    types_from_history: bool = False
    """Whether the two lists are only what has been seen, and so bar no call that asks for it."""
    slots: Annotated[int, Field(ge=1, le=1000)] = 1
    guessed: tuple[Literal["slots", "terminal"], ...] = ()
    """The keys that `discover` took from history, and that nobody has confirmed."""
    transit: Duration | None = None
    closures: tuple[Closure, ...] = ()
