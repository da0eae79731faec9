"""The days that a file is for, told by its name."""

import re
from calendar import monthrange
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import PurePath

from ..date_range import days_between

_YEAR = r"(?<!\d)((?:19|20)\d\d)"
_DAYS = (
    rf"{_YEAR}[-_./](\d\d?)[-_./](\d\d?)(?!\d)",
    rf"{_YEAR}(\d\d)(\d\d)(?:\d\d){{0,3}}(?!\d)",
    r"year=(\d{4})/month=(\d\d?)/day=(\d\d?)(?!\d)",
)
# Not the end of 01-02-2025, and not the start of a longer number or of an impossible date.
_MONTH = rf"(?<!\d[-_.]){_YEAR}[-_./](\d\d)(?![-_./]?\d)"


@dataclass(frozen=True, order=True)
class Span:
    """A range of days, with both ends included."""

    first: date
    last: date

    def days(self) -> list[date]:
        return days_between(self.first, self.last)

    def meets(self, other: "Span", slack_days: int = 0) -> bool:
        return max((self.first - other.last).days, (other.first - self.last).days) <= slack_days


def span_of(path: PurePath) -> Span | None:
    """Find the range of the year-first dates in a file's name, or else in its folders' names."""
    for text in (path.name, path.as_posix()):
        if days := _days(text) or _months(text):
            return Span(min(days), max(days))
    return None


def _days(text: str) -> list[date]:
    days = []
    for pattern in _DAYS:
        for parts in re.findall(pattern, text):
            with suppress(ValueError):
                days.append(date(*map(int, parts)))
    return days


def _months(text: str) -> list[date]:
    months = [(int(year), int(month)) for year, month in re.findall(_MONTH, text)]
    return [
        date(year, month, day)
        for year, month in months
        if 1 <= month <= 12
        for day in (1, monthrange(year, month)[1])
    ]
