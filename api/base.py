"""What the parts of a `Workspace` share: its folder, and the reading of their arguments."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from ..schemas.errors import InputError
from ..schemas.times import parse_duration, parse_time
from ..warehouse.workspace import Workspace as Folder

Value = TypeVar("Value")

FilePath = str | PathLike[str]
Time = datetime | str
"""A moment, such as "2026-08-10T06:00". One without an offset is in the port's zone."""
Day = date | str
"""A day, such as "2026-08-10"."""
Duration = timedelta | str
"""A length of time, such as "45min", "12h" or "2d"."""


class WorkspaceBase:
    def __init__(self, folder: FilePath = ".") -> None:
        self._folder = Folder.open(Path(folder))

    def __repr__(self) -> str:
        return f"Workspace({str(self.root)!r})"

    @property
    def root(self) -> Path:
        """The folder that holds `port.toml`."""
        return self._folder.root

    @property
    def zone(self) -> ZoneInfo:
        """The port's time zone, as `port.toml` now gives it."""
        return self._folder.port().zone

    def _or_present(self, option: str, given: Time | None) -> datetime:
        from ..tasks.calls.listing import present_time

        return optional_time(option, given, self.zone) or present_time(self._folder)


def read(option: str, given: Any, parse: Callable[[Any], Value]) -> Value:
    """Parse an argument. A fault is named after its flag, as in the messages of all the steps."""
    try:
        return parse(given)
    except ValueError as error:
        raise InputError(f"{option}: {error}.") from error


def as_time(option: str, given: Time, zone: ZoneInfo) -> datetime:
    return read(option, str(given), lambda text: parse_time(text, zone))


def optional_time(option: str, given: Time | None, zone: ZoneInfo) -> datetime | None:
    return None if given is None else as_time(option, given, zone)


def as_day(option: str, given: Day) -> date:
    try:
        return datetime.strptime(str(given), "%Y-%m-%d").date()
    except ValueError:
        raise InputError(
            f"{option}: {str(given)!r} is not a date. Write it like 2026-08-10."
        ) from None


def as_duration(option: str, given: Duration) -> timedelta:
    duration = read(option, given, parse_duration)
    if duration < timedelta(0):
        raise InputError(f"{option}: {given!r} is negative. Give a length such as 2h.")
    return duration


def as_horizon(given: Duration | None) -> timedelta | None:
    duration = None if given is None else as_duration("--horizon", given)
    if duration == timedelta(0):
        raise InputError(f"--horizon: {given!r} is a length of zero. Give a length such as 48h.")
    return duration


def one_or_many(given: Value | Iterable[Value], one: Any) -> tuple[Value, ...]:
    """Take a single value of the type `one` as a list of one, and never as its letters or parts."""
    values: Any = [given] if isinstance(given, one) else given
    return tuple(values)
