"""How near untouched settings come to real logs: `python benchmarks/mornings.py DATA`.

Each port gets `init`, `ingest` and `discover`, and nothing else. Its mornings are shuffled by the
seed. The last ten are scored, and --tuning takes some of the first instead. With
--from-the-past, `discover` runs anew on each morning, and sees only what was known by then.
"""

import argparse
import random
import tempfile
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path

import polars as pl

from berthwise.schemas.results.schedule import ScheduledCall
from berthwise.tasks.derive.discover import discover
from berthwise.tasks.plan.plan import make_plan
from berthwise.tasks.plan.request import PlanRequest
from berthwise.warehouse.workspace import Workspace
from printing import heading, row
from workspaces import query, real_port

PORTS = ("rio", "haiphong", "tokyo")
SCORED = 10
MORNING = time(5)
NEAR = timedelta(hours=1)
ARRIVALS = "SELECT stay_id, arrived_at FROM berth_stays WHERE arrived_at IS NOT NULL"


def mornings(workspace: Workspace, seed: int) -> list[datetime]:
    """Shuffle the days of the log's last year that have an arrival and a week of log before."""
    zone = workspace.port().zone
    days: set[date] = {
        at.astimezone(zone).date() for at in query(workspace, ARRIVALS)["arrived_at"]
    }
    first = max(min(days) + timedelta(days=7), max(days) - timedelta(days=365))
    late_enough = sorted(day for day in days if day >= first)
    random.Random(seed).shuffle(late_enough)
    return [datetime.combine(day, MORNING, zone) for day in late_enough]


def outcomes(workspace: Workspace, request: PlanRequest) -> Counter[str]:
    """Count the log's arrivals within the plan's horizon, by what became of each."""
    version = make_plan(workspace, request)
    planned = {call.stay_id: call for call in version.calls}
    span = version.summary.as_of, version.summary.horizon_ends_at
    logged = query(workspace, ARRIVALS).filter(
        pl.col("arrived_at").dt.epoch("s").is_between(*(each.timestamp() for each in span), "none")
    )
    return Counter(_outcome(planned.get(stay_id), at) for stay_id, at in logged.rows())


def _outcome(call: ScheduledCall | None, logged_at: datetime) -> str:
    if call is None or call.berthed_at is None:
        return "not in the plan" if call is None else call.status
    if abs(call.berthed_at - logged_at) <= NEAR:
        return "near"
    return call.held_by[0] if call.held_by else "no cause named"


def requests(workspace: Workspace, given: argparse.Namespace) -> Iterator[PlanRequest]:
    """Yield each morning's request, with port.toml as `init` and `discover` leave it."""
    initial = workspace.settings.read_bytes()
    discover(workspace)
    shuffled = mornings(workspace, given.seed)
    for as_of in shuffled[:-SCORED][: given.tuning] if given.tuning else shuffled[-SCORED:]:
        if given.from_the_past:
            workspace.settings.write_bytes(initial)
            discover(workspace, as_of)
        yield PlanRequest(as_of=as_of, method=given.method, time_limit_s=given.time_limit)


def report(name: str, workspace: Workspace, planned: Iterator[PlanRequest]) -> None:
    days = [counts for request in planned if (counts := outcomes(workspace, request))]
    total = sum(days, Counter[str]())
    row(
        name,
        total.total(),
        f"{total['near'] / total.total():.1%}",
        f"{min(day['near'] / day.total() for day in days):.0%}",
        ", ".join(f"{cause} {n}" for cause, n in total.most_common() if cause != "near"),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--ports", nargs="+", choices=PORTS, default=list(PORTS))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--tuning", type=int, metavar="MORNINGS")
    parser.add_argument("--from-the-past", action="store_true")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--method")
    given = parser.parse_args()
    heading("Port", "Arrivals", "Within an hour", "Worst morning", "The others, by first cause")
    with tempfile.TemporaryDirectory() as scratch:
        for port in given.ports:
            workspace = real_port(Path(scratch), given.data, port)
            report(port, workspace, requests(workspace, given))
