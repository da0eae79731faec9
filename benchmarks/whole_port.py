"""Plan the whole port: the demo's mornings, or a week at Busan. See docs/benchmarks/all.md."""

import argparse
import shutil
import tempfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean
from time import process_time

import polars as pl

from berthwise.schemas.results.schedule import Summary
from berthwise.tasks.demo import bulk
from berthwise.tasks.demo.harbour import AS_OF
from berthwise.tasks.demo.workspace import write_demo
from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.ingest.inbox import ingest_from_inbox, new_files
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.plan.build import BuiltProblem, build_problem
from berthwise.tasks.plan.plan import make_plan
from berthwise.tasks.plan.request import PlanRequest
from berthwise.tasks.plan.solve import solve_problem
from berthwise.tasks.plan.verify import verify_version
from berthwise.warehouse.workspace import Workspace
from printing import heading, row
from workspaces import real_port

BUSAN_QUAY = f"""
[quay]
name = "HPNT"
length_m = 1150
berths = {{ "1" = 190, "2" = 575, "3" = 960 }}
cranes = [{", ".join(f'{{ id = "QC{n}" }}' for n in range(1, 13))}]
step_minutes = 5
cell_m = 25
"""


def morning(demo: Workspace, days_back: int) -> Workspace:
    """Copy the demo, and load its charters and tides as if they began on that morning."""
    workspace = Workspace.open(Path(shutil.copytree(demo.root, f"{demo.root}-{days_back}")))
    for name, frame in bulk.files([]).items():
        column = pl.col("time" if name == "tides.csv" else "arrival_at")
        earlier = column.str.to_datetime("%Y-%m-%dT%H:%M%:z") - timedelta(days_back)
        frame.with_columns(earlier).write_csv(file := workspace.root / name)
        ingest(workspace, file.stem, file, None)
    return workspace


def solved(built: BuiltProblem, method: str) -> tuple[Summary, int, float]:
    """Return a checked plan's summary, its unserved calls and the processor's seconds."""
    context, began = built.context, process_time()
    context = replace(context, request=replace(context.request, method=method))
    version = verify_version(solve_problem(replace(built, context=context), advice=False))
    unserved = sum(call.status == "unserved" for call in version.calls)
    return version.summary, unserved, process_time() - began


def mornings(folder: Path, count: int, request: PlanRequest) -> None:
    demo = write_demo(folder / "demo", model="all")
    for name in bulk.files([]):
        (demo.inbox / name).unlink()
    for path in new_files(demo):
        ingest_from_inbox(demo, path)
    derive_if_stale(demo)
    own = ("Rounds", "Unserved", "Seconds", "Processor, s")
    heading("Morning", "Bound", "`rounds`", *own, "`sequential`", *own)
    table = []
    for days_back in reversed(range(count)):
        as_of = AS_OF - timedelta(days_back)
        built = build_problem(morning(demo, days_back), replace(request, as_of=as_of))
        plans = [solved(built, method) for method in ("rounds", "sequential")]
        table.append([max(summary.bound for summary, *_ in plans)])
        for summary, unserved, cpu in plans:
            rounds = summary.figures["agreement_rounds"]
            table[-1] += [summary.objective, rounds, unserved, summary.seconds, cpu]
        row(f"{as_of:%d %b}", *(f"{each:,.0f}" for each in table[-1]))
    row("Mean", *(f"{fmean(column):,.1f}" for column in zip(*table, strict=True)))


def busan(folder: Path, data: Path, monday: date, request: PlanRequest) -> None:
    workspace = real_port(folder, data, "busan")
    with workspace.settings.open("a", encoding="utf-8") as settings:
        settings.write(BUSAN_QUAY)
    version = make_plan(workspace, replace(request, replay=monday, horizon=timedelta(weeks=1)))
    summary, calls = version.summary, version.calls
    heading("Week from", "Calls", "Unserved", "Waiting, h", "Cost", "Bound", "Rounds", "Seconds")
    row(
        monday,
        len(calls),
        sum(call.status == "unserved" for call in calls),
        f"{sum(call.waiting_h or 0 for call in calls):g}",
        *(f"{each:,.0f}" for each in (summary.objective, summary.bound)),
        summary.figures["agreement_rounds"],
        f"{summary.seconds:.0f}",
    )
    print("", *summary.notes, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mornings", type=int, default=14)
    parser.add_argument("--busan", type=Path, metavar="DATA")
    parser.add_argument("--week", type=date.fromisoformat, default=date(2024, 3, 4))
    parser.add_argument("--time-limit", type=float, default=30)
    given = parser.parse_args()
    asked = PlanRequest("all", time_limit_s=given.time_limit, workers=1)
    with tempfile.TemporaryDirectory() as scratch:
        if given.busan:
            busan(Path(scratch), given.busan, given.week, asked)
        else:
            mornings(Path(scratch), given.mornings, asked)
