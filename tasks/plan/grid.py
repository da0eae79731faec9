"""The grid of a plan: real times as whole steps, rounded so that the plan stays valid."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Self
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class Grid:
    origin: datetime
    step: timedelta
    now: int = 0
    """The first step that is still to come. A replan begins in the past."""

    @classmethod
    def after(cls, moment: datetime, step_minutes: int, zone: ZoneInfo) -> Self:
        """Return the grid that begins at or just after a moment, in step with the local day."""
        step, local = timedelta(minutes=step_minutes), moment.astimezone(zone)
        into_day = local - local.replace(hour=0, minute=0, second=0, microsecond=0)
        return cls(moment.astimezone(UTC) + (-into_day) % step, step)

    @property
    def step_minutes(self) -> int:
        return self.step // timedelta(minutes=1)

    def steps(self, duration: timedelta) -> int:
        """Return a duration in steps, rounded up."""
        return -(-duration // self.step)

    def up(self, moment: datetime) -> int:
        """Return the step of an earliest time, which is rounded up."""
        return self.steps(moment.astimezone(UTC) - self.origin)

    def down(self, moment: datetime) -> int:
        """Return the step of a latest time, which is rounded down."""
        return (moment.astimezone(UTC) - self.origin) // self.step

    def covering(self, start: datetime, end: datetime) -> tuple[int, int]:
        """Return the steps that a span touches, with the end excluded."""
        return self.down(start), self.up(end)

    def time(self, step: int) -> datetime:
        return self.origin + step * self.step

    def hours(self, steps: int) -> float:
        return steps * self.step / timedelta(hours=1)

    def cost(self, hourly: float) -> float:
        """Return the cost of one step at an hourly rate."""
        return round(hourly * self.hours(1), 2)
