"""The types of times, durations and zones in settings, with their written forms."""

import re
from datetime import UTC, datetime, time, timedelta
from functools import cache
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, PlainSerializer

from .documents import suggest

SECOND, MINUTE = timedelta(seconds=1), timedelta(minutes=1)
HOUR, DAY = timedelta(hours=1), timedelta(days=1)

_SECONDS = {"d": 86400, "h": 3600, "min": 60, "m": 60, "s": 1}
_PART = r"(\d{1,6}(?:\.\d+)?)\s*(d|h|min|m|s)\s*"


def parse_duration(text: object) -> timedelta:
    if isinstance(text, timedelta):
        return text
    if not isinstance(text, str) or not re.fullmatch(f"(?:{_PART})+", text.strip()):
        raise ValueError(
            f'{text!r} is not a duration. Write it with a unit: "45min", "12h" or "2d"'
        )
    seconds = sum(float(number) * _SECONDS[unit] for number, unit in re.findall(_PART, text))
    if seconds > 366 * 86400:
        raise ValueError(f"{text!r} is more than a year. Give a shorter duration")
    return timedelta(seconds=seconds)


def format_duration(duration: timedelta) -> str:
    hours, minutes = divmod(round(duration.total_seconds() / 60), 60)
    return f"{f'{hours}h' if hours else ''}{f'{minutes}min' if minutes or not hours else ''}"


def format_time(moment: datetime | None, zone: ZoneInfo) -> str:
    """Write a time as the clocks in `zone` show it, to the minute. None gives an empty text."""
    return f"{moment.astimezone(zone):%Y-%m-%d %H:%M}" if moment else ""


def parse_time(text: str, zone: ZoneInfo) -> datetime:
    """Parse an ISO time into UTC. A time without an offset is taken to be in `zone`."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(f"{text!r} is not a time. Write it like 2026-08-10T06:00") from None
    if not 1900 <= moment.year <= 2200:
        raise ValueError(f"{text!r} is not between 1900 and 2200. Check the year")
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise ValueError(
                f"the clocks change at {text!r} in {zone.key}, so it is not one moment. "
                f"Add the offset, as in {moment.isoformat(timespec='minutes')}"
            )
    return moment.astimezone(UTC)


def _time_of_day(value: object) -> time:
    if isinstance(value, time):
        return value
    match = isinstance(value, str) and re.fullmatch(r"(\d?\d):([0-5]\d)(?::00)?", value.strip())
    if not match or int(match[1]) * 60 + int(match[2]) > 24 * 60:
        raise ValueError(f'{value!r} is not a time of day. Write it like "06:00"')
    return time(int(match[1]) % 24, int(match[2]))


_zones = cache(available_timezones)


def _known_zone(name: str) -> str:
    known = _zones()
    if name in known:
        return name
    city = f"/{name.replace(' ', '_').lower()}"
    candidates = [zone for zone in sorted(known) if zone.lower().endswith(city)]
    hint = f"Did you mean {candidates[0]!r}?" if candidates else suggest(name, sorted(known))
    hint = hint if hint.startswith("Did") else "Use a name such as 'Europe/Amsterdam'."
    raise ValueError(f"{name!r} is not a time zone. {hint}")


Duration = Annotated[
    timedelta,
    BeforeValidator(parse_duration),
    PlainSerializer(lambda duration: f"{duration.total_seconds() / 60:g}min", when_used="json"),
]
TimeOfDay = Annotated[time, BeforeValidator(_time_of_day)]
ZoneName = Annotated[str, AfterValidator(_known_zone)]
