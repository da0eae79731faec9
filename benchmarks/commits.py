"""How a commit's time grows with history: `python benchmarks/commits.py [--days 28] [--rounds 15]`.

The usual history is the demo's: four weeks of the fictional port, with a file of AIS and a version
for each day. The long one is ten times that. One day is really planned, and each other day stores
that plan again, dated back, so that every version has a real one's size.

Each round times three commits in each workspace, from taking the lock until the analysts' copy is
in place. The workspaces take turns, so that a busy moment slows both.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import median

from berthwise.tasks.backfill.dates import Span
from berthwise.tasks.backfill.files import sole_backfill, stage_on_worker, survey
from berthwise.tasks.derive.derive import derive
from berthwise.tasks.ingest.batch import commit_jobs
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.plan.plan import make_plan
from berthwise.tasks.plan.request import PlanRequest
from berthwise.warehouse.database import writing
from berthwise.warehouse.schedules import NewVersion, store_schedule
from berthwise.warehouse.workspace import Workspace
from history import START, write_history
from printing import heading, row


def loaded(folder: Path, days: int) -> Workspace:
    workspace = write_history(folder, days)
    with sole_backfill(workspace):
        jobs = survey(workspace, Span(START.date(), START.date() + timedelta(days))).jobs
        commit_jobs(workspace, [stage_on_worker(workspace, job) for job in jobs])
    derive(workspace)
    return workspace


def store_days(workspace: Workspace, plan: NewVersion, days: range) -> None:
    with writing(workspace) as connection:
        for day in days:
            summary = replace(plan.summary, as_of=START + timedelta(day))
            provenance = replace(plan.provenance, inputs_sha256=f"day {day}")
            store_schedule(connection, replace(plan, summary=summary, provenance=provenance))


def commit_nothing(workspace: Workspace) -> None:
    with writing(workspace):
        pass


def load_positions(workspace: Workspace, day: int) -> None:
    file = workspace.root / f"positions-{day}.csv"
    times = (START + timedelta(days=day, minutes=minute) for minute in range(100))
    rows = (f"211000001,{moment:%FT%T},50,0,10" for moment in times)
    file.write_text("\n".join(("MMSI,BaseDateTime,LAT,LON,SOG", *rows, "")))
    ingest(workspace, "ais", file, None)


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main(folder: Path, usual_days: int, rounds: int) -> None:
    ports = {days: loaded(folder / str(days), days) for days in (usual_days, 10 * usual_days)}
    request = PlanRequest(as_of=START + timedelta(usual_days - 1), time_limit_s=10)
    plan = make_plan(ports[usual_days], request)
    for days, workspace in ports.items():
        store_days(workspace, plan, range(days))
    taken: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for turn in range(rounds):
        for days, workspace in ports.items():
            day = days + turn
            commits = {
                "Store a version": partial(store_days, workspace, plan, range(day, day + 1)),
                "Load 100 positions": partial(load_positions, workspace, day),
                "Change nothing": partial(commit_nothing, workspace),
            }
            for name, commit in commits.items():
                taken[name][days].append(seconds(commit))
    heading("Commit", *(f"{days} days, ms" for days in ports), "Ratio")
    for name, times in taken.items():
        usual, long = (1000 * median(each) for each in times.values())
        row(name, f"{usual:.0f}", f"{long:.0f}", f"{long / usual:.2f}")
    sizes = " and ".join(f"{each.published.stat().st_size / 1e6:.1f}" for each in ports.values())
    print(f"\nThe databases have {sizes} MB.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=28, help="the usual history")
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the workspaces")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(given.keep or Path(scratch), given.days, given.rounds)
