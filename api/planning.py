"""The method that plans a workspace's calls."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

from ..schemas.errors import InputError
from ..schemas.results.result import Progress
from ..schemas.results.schedule import DEFAULT_MODEL, Schedule, Summary
from ..tasks.plan.request import Closing, Delay, Pin, PlanRequest, WhatIf
from ..warehouse.database import reading
from ..warehouse.schedules import read_schedule
from .base import (
    Day,
    Duration,
    Time,
    WorkspaceBase,
    as_day,
    as_duration,
    as_horizon,
    as_time,
    one_or_many,
    optional_time,
)


@dataclass(frozen=True)
class Plan(Schedule):
    """A version that has just been planned."""

    warnings: tuple[str, ...] = ()
    """The ways in which it is probably not what was wanted, such as that it was held back."""
    comparison: tuple[Summary, ...] = ()
    """The outcome under each of the model's objectives, if they were compared."""


class PlanMethods(WorkspaceBase):
    def plan(
        self,
        model: str = DEFAULT_MODEL,
        *,
        as_of: Time | None = None,
        replay: Day | None = None,
        horizon: Duration | None = None,
        time_limit_s: float | None = None,
        workers: int | None = None,
        method: str | None = None,
        objective: str | None = None,
        compare: bool = False,
        movements: str | None = None,
        fresh: bool = False,
        draft: bool = False,
        pins: Pin | Iterable[Pin] = (),
        unpin: str | Iterable[str] = (),
        close: str | Closing | Iterable[str | Closing] = (),
        without_tugs: int | str | Iterable[int | str] = (),
        late: Mapping[str, Duration] | Iterable[tuple[str, Duration]] = (),
        progress: Progress | None = None,
    ) -> Plan:
        """Plan the vessels alongside and the calls expected, and store the plan as a version.

        It is published unless it is a draft, a replay or a what-if, fails one of the port's
        checks, or is as of an earlier time than the published version.

        Args:
            model: "port-call", "nautical", "berth-tug", "laycan" or "cranes", or "all" for one
                plan of the whole port.
            as_of: Plan from what was known then. None means now.
            replay: Take that day's observed calls as the requests.
            horizon: How far ahead to plan. None means that of `port.toml`.
            time_limit_s: The seconds to solve for. None means those of `port.toml`.
            workers: The cores to search with. None means all of them.
            method: One of the model's methods, such as "fcfs". None means its default.
            objective: One of the model's objectives. None means its default.
            compare: Also solve the model's other objectives, for `Plan.comparison`.
            movements: Where nautical takes its movements: "plan" or "requests".
            fresh: Do not start from the published plan, or keep its pins.
            draft: Store the plan, but do not publish it.
            pins: Fix a call's berth, its time, or both, until it happens.
            unpin: The vessels whose pins are taken away.
            close: What if these berths are closed? A name alone closes one for good.
            without_tugs: What if these tugs, or this many, are out?
            late: What if these vessels are late, each by this long?
            progress: Is called with the best value and the bound whenever either improves.

        Returns:
            The stored version, which has passed its checker. `version.published` says whether it
            is the port's plan. Planning again from the same inputs gives the same version.

        Raises:
            InputError: An argument is not valid, or names no call, berth or tug.
            NoPlanError: No plan exists, or none was found in time. Nothing was stored.
        """
        zone = self.zone
        delays = late.items() if isinstance(late, Mapping) else late
        request = PlanRequest(
            model,
            optional_time("--as-of", as_of, zone),
            None if replay is None else as_day("--replay", replay),
            as_horizon(horizon),
            time_limit_s,
            method,
            objective,
            movements,
            workers=workers,
            fresh=fresh,
            publish=not draft,
            pins=tuple(_pin(each, zone) for each in one_or_many(pins, Pin)),
            unpin=one_or_many(unpin, str),
            what_if=WhatIf(
                tuple(_closing(each, zone) for each in one_or_many(close, str | Closing)),
                tuple(str(each) for each in one_or_many(without_tugs, int | str) if each != 0),
                tuple(Delay(str(name), as_duration("--late", by)) for name, by in delays),
            ),
        )

        from ..tasks.plan.plan import plan, plan_and_compare
        from ..tasks.plan.request_warnings import request_warnings

        if compare:
            schedule_id, compared = plan_and_compare(self._folder, request, progress)
        else:
            schedule_id, compared = plan(self._folder, request, progress), []
        with reading(self._folder) as connection:
            schedule = read_schedule(connection, schedule_id)
            warnings = tuple(request_warnings(connection, self._folder.port(), request, schedule))
        return Plan(**vars(schedule), warnings=warnings, comparison=tuple(compared))


def _pin(pin: Pin, zone: ZoneInfo) -> Pin:
    if not (pin.berth or pin.at):
        raise InputError(f"--pin: that of {pin.vessel!r} fixes nothing. Give a berth or a time.")
    return replace(pin, at=optional_time("--pin", pin.at, zone))


def _closing(given: str | Closing, zone: ZoneInfo) -> Closing:
    berth, span = (given, None) if isinstance(given, str) else given
    if span is None:
        return Closing(berth, None)
    start, end = (as_time("--close", time, zone) for time in span)
    if end <= start:
        raise InputError(f"--close: {berth} would open at {span[1]}. Give a time after {span[0]}.")
    return Closing(berth, (start, end))
