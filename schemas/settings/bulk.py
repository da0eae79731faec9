"""The bulk terminal, as `port.toml` describes it for the `laycan` model."""

import re
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..documents import Document, require_unique, suggest
from ..times import DAY, HOUR, Duration, TimeOfDay, parse_time
from .places import Name, as_text, name_key

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

Lasting = Annotated[Duration, Field(gt=timedelta(0))]
Moment = Annotated[str, BeforeValidator(as_text)]
Size = Annotated[float, Field(gt=0, le=10_000)]


def into_week(text: str) -> timedelta:
    """Return how long after Monday 00:00 a time of the week lies, by the clock on the wall."""
    match = re.fullmatch(r"([a-z]{3,9}) +(\d?\d):([0-5]\d)", text.strip().lower())
    days = [n for n, name in enumerate(WEEKDAYS) if match and name.startswith(match[1])]
    if not match or not days or int(match[2]) * 60 + int(match[3]) > 24 * 60:
        raise ValueError(f'{text!r} is not a time of the week. Write it like "Fri 17:00"')
    return timedelta(days=days[0], hours=int(match[2]), minutes=int(match[3]))


def _time_of_week(text: str) -> str:
    into_week(text)
    return text


def _day(value: object) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f'{str(value)!r} is not a day. Write it like "2026-12-25"') from None


class WorkingCalendar(Document):
    terms: Literal["SSHINC", "SSHEX"] = "SSHINC"
    weekend_from: Annotated[str, AfterValidator(_time_of_week)] = "Sat 00:00"
    weekend_until: Annotated[str, AfterValidator(_time_of_week)] = "Mon 00:00"
    holidays: tuple[Annotated[date, BeforeValidator(_day)], ...] = ()
    holiday_eve_from: TimeOfDay = time(0)
    """Work stops at this time on the day before a holiday. Midnight is the end of that day."""
    resume_after_holiday: TimeOfDay = time(0)
    """Work starts again at this time on the day after a holiday."""


class GridPart(Document):
    after: Duration
    every: Lasting


class BulkPosition(Document):
    id: Name
    length_m: Size
    depth_m: Size
    tonnes_per_hour: Annotated[float, Field(ge=0, le=1e6)] = 0
    """With 0, a plan takes the rate from the past calls at the berth of this name."""
    quay_sections: tuple[Name, ...] = ()
    """A position that lists no sections is a section of its own, of the same name."""


class ConveyorSection(Document):
    id: Name
    conveyors: Annotated[int, Field(ge=0, le=1000)]
    hangars: tuple[Name, ...]


class Maintenance(Document):
    position: Name | None = None
    conveyor_section: Name | None = None
    duration: Lasting
    earliest: Moment
    latest: Moment | None = None

    @property
    def place(self) -> str:
        return self.position or self.conveyor_section or ""

    def window(self, zone: ZoneInfo) -> tuple[datetime, datetime]:
        """Return the earliest and the latest start of the job."""
        earliest, latest = (
            parse_time(t, zone) for t in (self.earliest, self.latest or self.earliest)
        )
        if latest < earliest:
            raise ValueError(f"latest is {self.latest}, before earliest {self.earliest}. Swap them")
        return earliest, latest

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.position is None) == (self.conveyor_section is None):
            raise ValueError("it needs a position or a conveyor_section. Give exactly one")
        return self


class Bulk(Document):
    name: Name = "Bulk terminal"
    step_minutes: Annotated[int, Field(ge=15, le=240)] = 60
    horizon: Lasting = 30 * DAY
    announcement_lead: Duration = 30 * DAY
    max_wait: Duration = 3 * DAY
    max_wait_new: Duration = 7 * DAY
    laycan: Lasting = 2 * DAY
    channel_capacity: Annotated[int, Field(ge=1, le=1000)] = 3
    high_tide_within: Annotated[Lasting, Field(le=12 * HOUR)] = 3 * HOUR
    decision_grid: tuple[GridPart, ...] = ()
    calendar: WorkingCalendar = WorkingCalendar()
    positions: tuple[BulkPosition, ...] = ()
    conveyor_sections: tuple[ConveyorSection, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()

    def require_times(self, zone: ZoneInfo) -> None:
        for job in self.maintenance:
            try:
                job.window(zone)
            except ValueError as error:
                raise ValueError(f"bulk.maintenance of {job.place}: {error}") from None

    @model_validator(mode="after")
    def _grid_in_steps(self) -> Self:
        if any(part.after <= before.after for before, part in pairwise(self.decision_grid)):
            raise ValueError("decision_grid is out of order. List each after once, the least first")
        for part in self.decision_grid:
            if part.every % timedelta(minutes=self.step_minutes):
                raise ValueError(
                    f"decision_grid has every = {part.every / HOUR:g}h, which is not a whole "
                    f"number of steps of {self.step_minutes} minutes. Change one of the two"
                )
        return self

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        require_unique("the position", (name_key(each.id) for each in self.positions))
        require_unique("the conveyor section", (name_key(s.id) for s in self.conveyor_sections))
        for job in self.maintenance:
            field = "positions" if job.position else "conveyor_sections"
            known = [each.id for each in getattr(self, field)]
            if job.place not in known:
                hint = suggest(job.place, known) if known else "Add it"
                raise ValueError(
                    f"maintenance names {job.place!r}, which is not in {field}. {hint}"
                )
        return self
