"""Test each past day's estimates and plans, made from what was known when the day began."""

import logging
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from ...reporting.progress import tracked
from ...schemas.errors import InputError
from ...warehouse.database import reading
from ...warehouse.workspace import Workspace
from ..date_range import require_in_order
from ..derive.derive import derive_if_stale
from ..estimate.accuracy import Accuracy, accuracies
from ..estimate.predictions import predictions_between, write_predictions
from ..export.destination import export_file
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
    workspace: Workspace,
    first: date,
    last: date,
    time_limit_s: float | None = None,
    *,
    estimates_only: bool = False,
    predictions: Path | None = None,
) -> Backtest:
    """Test the estimates of the days from the first to the last, and replay each day.

    No plan is stored. `predictions` is a CSV file to write, with a row for each estimate.
    """
    require_in_order(first, last)
    derive_if_stale(workspace)
    days, sees_waits = _days_with_stays(workspace, first, last, with_jobs=estimates_only)
    port = workspace.port()
    start, end = (
        datetime.combine(day, time(), port.zone).astimezone(UTC)
        for day in (days[0], days[-1] + timedelta(1))
    )
    # The file is opened first, so that a wrong name does not cost the minutes of testing.
    opened = export_file(predictions, "--predictions") if predictions else nullcontext()
    with opened as file, reading(workspace) as connection:
        trials = predictions_between(connection, port, start, end)
        if file:
            write_predictions(file, trials, port.zone)
    replayed = tracked([] if estimates_only else days, "Days")
    return Backtest(
        accuracies(trials), [_replay(workspace, day, time_limit_s, sees_waits) for day in replayed]
    )


def _replay(workspace: Workspace, day: date, time_limit_s: float | None, sees_waits: bool) -> Day:
    log.info("Replaying %s", day)
    request = PlanRequest(replay=day, time_limit_s=time_limit_s, from_anchoring=True)
    with building(workspace, request) as built:
        calls = built.context.calls(built.problem.grid)
    coming = [call for call in calls if not call.alongside]
    plans = (_waiting(built, method) for method in (None, "fcfs"))
    observed = sum(call.waited_h or 0.0 for call in coming) if sees_waits else None
    return Day(day, len(coming), *plans, observed_waiting_h=observed)


def _days_with_stays(
    workspace: Workspace, first: date, last: date, with_jobs: bool
) -> tuple[list[date], bool]:
    with reading(workspace) as connection:
        ((earliest, latest, waits),) = connection.execute(
            "SELECT min(least(arrived_at, departed_at)), max(greatest(arrived_at, departed_at)), "
            "(SELECT count(waiting_h) FROM anchorage_waits) FROM ("
            "SELECT arrived_at, departed_at FROM berth_stays UNION ALL "
            "SELECT started_at, ended_at FROM job_records WHERE ?)",
            [with_jobs],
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
