"""`backtest`: each past day's estimates and plans, from what was known when the day began."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from ...schemas.errors import InputError
from ...schemas.places import Berth
from ...schemas.port import Port
from ...warehouse.database import Connection, reading
from ...warehouse.records import fetch
from ...warehouse.workspace import Workspace
from ..derive.derive import derive_if_stale
from ..plan.durations import Durations, Estimate
from ..plan.order import Order
from ..plan.plan import Drafted, draft
from .accuracy import Accuracy

KINDS = ("handling", "inbound", "outbound")
CAVEAT = (
    "Observed waiting has causes that the model cannot see, such as weather, cargo, papers and "
    "ships that come early on purpose. The plans also know how long each stay turned out to be. "
    "So the difference is not a saving that the port could have made."
)

_HAPPENED = """
SELECT 'handling' AS kind, berth_id, vessel_id, arrived_at, handling_h AS hours
FROM berth_stays WHERE handling_h > 0 AND arrived_at >= $start AND arrived_at < $end
UNION ALL
SELECT direction || 'bound', berth_id, vessel_id, NULL, transit_h
FROM movements
WHERE transit_h > 0 AND started_at >= $start AND started_at < $end
    AND (other_end = 'pilot_boarding' OR (other_end = 'anchorage' AND $no_boarding_place))
"""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Waiting:
    """A day's calls under one plan. Without a plan there is only the status."""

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
    """Nothing if the data shows no anchorages."""


@dataclass(frozen=True)
class Backtest:
    estimates: list[Accuracy]
    days: list[Day]
    caveat: str = CAVEAT


def backtest(
    workspace: Workspace, first: date, last: date, time_limit_s: float | None = None
) -> Backtest:
    """Both days are included. No plan is stored."""
    if last < first:
        raise InputError(f"--to {last} is before --from {first}. Swap them.")
    derive_if_stale(workspace)
    days, sees_waits = _days_with_stays(workspace, first, last)
    trials: dict[str, list[tuple[Estimate, float]]] = defaultdict(list)
    replayed = []
    for day in days:
        log.info("Replaying %s", day)
        order = Order(replay=day, time_limit_s=time_limit_s, from_anchoring=True)
        drafted = draft(workspace, order)
        brief = drafted.brief
        with reading(workspace) as connection:
            for kind, estimate, hours in trials_between(
                connection, brief.port, brief.demand.durations, brief.as_of, brief.until
            ):
                trials[kind].append((estimate, hours))
        visits = brief.visits(drafted.problem.grid)
        coming = [each.request for each in visits if not each.request.alongside]
        plans = (_waiting(drafted, method) for method in (None, "fcfs"))
        observed = sum(request.waited_h or 0.0 for request in coming) if sees_waits else None
        replayed.append(Day(day, len(coming), *plans, observed_waiting_h=observed))
    return Backtest([Accuracy.of(kind, trials[kind]) for kind in KINDS], replayed)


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


def trials_between(
    connection: Connection, port: Port, durations: Durations, start: datetime, end: datetime
) -> Iterator[tuple[str, Estimate, float]]:
    """Each duration that began then and was seen whole: its kind, its estimate and its hours."""
    happened = fetch(
        connection,
        f"SELECT h.*, length_m FROM ({_HAPPENED}) h JOIN vessels USING (vessel_id)",
        start=start,
        end=end,
        no_boarding_place=port.pilot_boarding is None,
    )
    berths = {berth.id: berth for berth in port.berths}
    for row in happened:
        berth = berths.get(row["berth_id"]) or Berth(id=row["berth_id"] or "unlisted")
        if row["kind"] == "handling":
            estimate = durations.handling(
                row["vessel_id"], row["length_m"], berth, row["arrived_at"]
            )
        else:
            estimate = durations.transit(row["kind"], berth)
        yield row["kind"], estimate, row["hours"]


def _waiting(drafted: Drafted, method: str | None) -> Waiting:
    _, result = drafted.solve(method)
    if result.objective is None:
        return Waiting(result.status)
    steps = sum(outcome.inbound_wait_steps for outcome in result.outcomes)
    unserved = sum(not outcome.served for outcome in result.outcomes)
    return Waiting(result.status, drafted.problem.grid.hours(steps), unserved)
