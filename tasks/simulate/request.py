"""A request for a simulation, and its checks, which need none of the solvers."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

from ...schemas.errors import InputError
from ...schemas.settings.port import HOUR, MINUTE, Port
from ...schemas.times import format_duration
from ..date_range import require_in_order

REPLAN_EVERY = 6 * HOUR


@dataclass(frozen=True)
class SimulationRequest:
    first: date
    last: date
    replan_every: timedelta = REPLAN_EVERY
    time_limit_s: float | None = None
    """The seconds for each plan. None means those of `port.toml`."""
    workers: int | None = None
    """The cores to search with. None means all of them."""

    def __post_init__(self) -> None:
        require_in_order(self.first, self.last)
        if self.time_limit_s is not None and not self.time_limit_s > 0:
            raise InputError(
                f"The time limit is {self.time_limit_s:g}. Give a number of seconds above 0."
            )

    def span(self, port: Port) -> tuple[datetime, datetime]:
        """Return the start of the first local day, and the end of the last."""
        start, end = (
            datetime.combine(day, time(), port.zone).astimezone(UTC)
            for day in (self.first, self.last + timedelta(1))
        )
        return start, end

    def replans(self, port: Port) -> list[datetime]:
        """Return the times of the plans that are made while ships still come."""
        step, (start, end) = port.planning.step_minutes * MINUTE, self.span(port)
        if not self.replan_every or self.replan_every % step:
            raise InputError(
                f"--replan-every is {format_duration(self.replan_every)}. Give a whole number of "
                f"the plan's steps of {format_duration(step)}."
            )
        return [start + n * self.replan_every for n in range(-((start - end) // self.replan_every))]
