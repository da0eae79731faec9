"""Test each past day's estimates and plans, made from what was known when the day began."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from ...schemas.results.simulation import SimulatedCall
from ...schemas.settings.port import DAY
from ...warehouse.database import reading
from ...warehouse.workspace import Workspace
from ..derive.derive import derive_if_stale
from ..estimate.accuracy import Accuracy, accuracies
from ..estimate.predictions import predictions_between, write_predictions
from ..export.destination import export_file
from .closed_loop import Run, play
from .days import within_the_data
from .request import SimulationRequest

CAVEAT = (
    "Observed waiting has causes that the model cannot see, such as weather, cargo, papers and "
    "ships that come early on purpose. So compare the plan with first come, first served, "
    "and not with what was observed."
)


@dataclass(frozen=True)
class Waiting:
    """How long a day's calls wait under one policy, and the status of that day's plan."""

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
    """Test the estimates of the days from the first to the last, and play them with a daily plan.

    No plan is stored. `predictions` is a CSV file to write, with a row for each estimate.
    """
    request = SimulationRequest(first, last, DAY, time_limit_s)
    derive_if_stale(workspace)
    request, port = within_the_data(workspace, request, with_jobs=estimates_only), workspace.port()
    start, end = request.span(port)
    # The file is opened first, so that a wrong name does not cost the minutes of testing.
    opened = export_file(predictions, "--predictions") if predictions else nullcontext()
    with opened as file, reading(workspace) as connection:
        trials = predictions_between(connection, port, start, end)
        if file:
            write_predictions(file, trials, port.zone)
    days = [] if estimates_only else [*_days(play(workspace, port, request))]
    return Backtest(accuracies(trials), days)


def _days(run: Run) -> Iterator[Day]:
    """A call counts for the day on which it came, however long it then waited."""
    zone, first, last = run.real.port.zone, run.request.first, run.request.last
    calls: dict[tuple[date, str], list[SimulatedCall]] = defaultdict(list)
    for call in run.simulation().calls:
        calls[min(last, call.ready_at.astimezone(zone).date()), call.policy].append(call)
    issued = run.planned[0].issued
    made = {each.as_of: each.status for each in (i.schedule.version.summary for i in issued)}
    for number, as_of in enumerate(run.request.replans(run.real.port)[: (last - first).days + 1]):
        day = first + timedelta(number)
        own = calls[day, "fcfs"]
        yield Day(
            day,
            len(own),
            _waiting(made.get(as_of, "no-solution"), calls[day, "plan"]),
            _waiting("feasible", own),
            sum(call.observed_waiting_h or 0 for call in own) if run.real.sees_waits else None,
        )


def _waiting(status: str, calls: Sequence[SimulatedCall]) -> Waiting:
    unserved = sum(call.berth_id is None for call in calls)
    return Waiting(status, sum(call.waiting_h for call in calls), unserved)
