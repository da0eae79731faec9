"""The pilots by name, with their licences and duties, as `port.toml` describes them."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from ..documents import Document
from .places import Metres, Name

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY = "|".join(WEEKDAYS)
_DUTY = re.compile(
    rf"(?:(?:({_DAY})(?:-({_DAY}))?|(\d{{4}}-\d\d-\d\d))[ t])?(\d?\d):(\d\d)(?::00)?"
)


@dataclass(frozen=True)
class Duty:
    """The shift that starts at a time of day: on one date, or on some days of each week."""

    start: time
    weekdays: frozenset[int] = frozenset(range(7))
    day: date | None = None

    @staticmethod
    def parse(text: str) -> "Duty":
        fault = ValueError(
            f'{text!r} is not a duty. Write the start of a shift, like "06:00", "Mon 06:00", '
            '"Mon-Fri 06:00" or "2026-08-10 06:00"'
        )
        if not (match := _DUTY.fullmatch(" ".join(text.lower().split()))):
            raise fault
        first, last, day, hour, minute = match.groups()
        try:
            start, on = time(int(hour), int(minute)), date.fromisoformat(day) if day else None
        except ValueError:
            raise fault from None
        if first is None:
            return Duty(start, day=on)
        begins = WEEKDAYS.index(first)
        days = (WEEKDAYS.index(last or first) - begins) % 7 + 1
        return Duty(start, frozenset((begins + later) % 7 for later in range(days)))

    def has(self, begins: datetime) -> bool:
        """Say whether this is a duty for the shift that begins at a local time."""
        on_the_day = begins.weekday() in self.weekdays and self.day in (None, begins.date())
        return on_the_day and begins.time() == self.start


def _as_text(value: object) -> object:
    return value.isoformat() if isinstance(value, datetime | time) else value


def _a_duty(text: str) -> str:
    Duty.parse(text)
    return text


class Pilot(Document):
    id: Name
    max_length_m: Metres | None = None
    max_draught_m: Metres | None = None
    duties: (
        tuple[Annotated[str, BeforeValidator(_as_text), AfterValidator(_a_duty)], ...] | None
    ) = None
    """None means that the pilot is on call at all times."""

    @property
    def licence(self) -> str:
        """The licence in words. Pilots who may take the same vessels have the same."""
        limits = ((self.max_length_m, "length"), (self.max_draught_m, "draught"))
        most = " and ".join(f"{metres:g} m of {what}" for metres, what in limits if metres)
        return f"up to {most}" if most else "any vessel"

    def may_take(self, length_m: float, draught_m: float) -> bool:
        limits = ((length_m, self.max_length_m), (draught_m, self.max_draught_m))
        return all(most is None or metres <= most for metres, most in limits)

    def works(self, begins: datetime) -> bool:
        return any(Duty.parse(text).has(begins) for text in self.duties or ())
