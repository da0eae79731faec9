"""Test each past day's estimates and plans, made from what was known when the day began."""

import logging
from dataclasses import dataclass
from datetime import date, timedelta

from ...schemas.errors import InputError
from ...warehouse.database import reading
from ...warehouse.workspace import Workspace
from ..date_range import require_in_order
from ..derive.derive import derive_if_stale
from ..estimate.accuracy import Accuracy, Trial, accuracies, trials_between
from ..plan.build import BuiltProblem, building
from ..plan.request import PlanRequest

CAVEAT = (
    "Observed waiting has causes that the model cannot see, such as weather, cargo, papers and "
    "ships that come early on purpose. The plans also know how long each stay turned out to be. "
    "So the difference is not a saving that the port could have made."
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Waiting:
    """How long a day's calls wait under one plan. Without a plan there is only the status."""

    status: str
    waiting_h: float | None = None
    unserved: int | None = None


@dataclass(frozen=True)
class Day:
    date: date
    arrivals: int
    plan: Waiting
    fcfs: Waiting
    observed_waiting_h: float | None
    """The hours that the calls really waited, or None if the data shows no anchorages."""


@dataclass(frozen=True)
class Backtest:
    estimates: list[Accuracy]
    days: list[Day]
    caveat: str = CAVEAT


def backtest(
    workspace: Workspace, first: date, last: date, time_limit_s: float | None = None
) -> Backtest:
    """Replay each day from the first to the last, both included. No plan is stored."""
    require_in_order(first, last)
    derive_if_stale(workspace)
    days, sees_waits = _days_with_stays(workspace, first, last)
    trials: list[Trial] = []
    replayed = []
    for day in days:
        log.info("Replaying %s", day)
        request = PlanRequest(replay=day, time_limit_s=time_limit_s, from_anchoring=True)
        with building(workspace, request) as built:
            context = built.context
            trials += trials_between(
                context.connection,
                context.port,
                context.demand.durations,
                context.as_of,
                context.until,
            )
        calls = context.calls(built.problem.grid)
        coming = [call for call in calls if not call.alongside]
        plans = (_waiting(built, method) for method in (None, "fcfs"))
        observed = sum(call.waited_h or 0.0 for call in coming) if sees_waits else None
        replayed.append(Day(day, len(coming), *plans, observed_waiting_h=observed))
    return Backtest(accuracies(trials), replayed)


def _days_with_stays(workspace: Workspace, first: date, last: date) -> tuple[list[date], bool]:
    with reading(workspace) as connection:
        ((earliest, latest, waits),) = connection.execute(
            "SELECT min(least(arrived_at, departed_at)), max(greatest(arrived_at, departed_at)), "
            "(SELECT count(waiting_h) FROM anchorage_waits) FROM berth_stays"
        ).fetchall()
    if earliest is None:
        raise InputError("No arrival or departure is known yet. See `berthwise ingest`.")
    zone = workspace.port().zone
    earliest, latest = (moment.astimezone(zone).date() for moment in (earliest, latest))
    if first > latest or last < earliest:
        raise InputError(
            f"Nothing happened from {first} to {last}. Choose days from {earliest} to {latest}."
        )
    if first < earliest or last > latest:
        log.warning(
            "Days outside the data, which runs from %s to %s, are left out.", earliest, latest
        )
    first, last = max(first, earliest), min(last, latest)
    return [first + timedelta(days) for days in range((last - first).days + 1)], waits > 0


def _waiting(built: BuiltProblem, method: str | None) -> Waiting:
    _, result = built.solve(method)
    if result.objective is None:
        return Waiting(result.status)
    steps = sum(outcome.inbound_wait_steps for outcome in result.outcomes)
    unserved = sum(not outcome.served for outcome in result.outcomes)
    return Waiting(result.status, built.problem.grid.hours(steps), unserved)
