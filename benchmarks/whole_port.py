"""Plan the whole port: the demo's mornings and replans, or Busan. See docs/benchmarks/all.md."""

import argparse
import shutil
import tempfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean

import polars as pl

from berthwise.schemas.results.schedule import Summary
from berthwise.tasks.demo import bulk
from berthwise.tasks.demo.harbour import AS_OF
from berthwise.tasks.demo.workspace import write_demo
from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.ingest.inbox import ingest_from_inbox, new_files
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.plan.build import BuiltProblem, build_problem
from berthwise.tasks.plan.plan import make_plan, store
from berthwise.tasks.plan.request import Delay, PlanRequest, WhatIf
from berthwise.tasks.plan.solve import solve_problem
from berthwise.tasks.plan.verify import verify_version
from berthwise.tasks.versions.diff import diff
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


def loaded_demo(folder: Path) -> Workspace:
    """Return the demo with all loaded but its charters and tides."""
    demo = write_demo(folder / "demo", model="all")
    for name in bulk.files([]):
        (demo.inbox / name).unlink()
    for path in new_files(demo):
        ingest_from_inbox(demo, path)
    derive_if_stale(demo)
    return demo


def solved(built: BuiltProblem, method: str) -> tuple[Summary, int]:
    """Return a checked plan's summary, and the number of its unserved calls."""
    context = replace(built.context, request=replace(built.context.request, method=method))
    version = verify_version(solve_problem(replace(built, context=context), advice=False))
    return version.summary, sum(call.status == "unserved" for call in version.calls)


def mornings(demo: Workspace, days: range, request: PlanRequest) -> None:
    own = ("Unserved", "Seconds")
    heading("Morning", "Bound", "`rounds`", *own, "`sequential`", *own)
    table = []
    for days_back in reversed(days):
        as_of = AS_OF - timedelta(days_back)
        built = build_problem(morning(demo, days_back), replace(request, as_of=as_of))
        plans = [solved(built, method) for method in ("rounds", "sequential")]
        table.append([max(summary.bound for summary, _ in plans)])
        for summary, unserved in plans:
            table[-1] += [summary.objective, unserved, summary.seconds]
        row(f"{as_of:%d %b}", *(f"{each:,.0f}" for each in table[-1]))
    row("Mean", *(f"{fmean(column):,.1f}" for column in zip(*table, strict=True)))


def replans(demo: Workspace, request: PlanRequest) -> None:
    """Publish the last morning's plan, and plan again with each container ship two hours late."""
    workspace, request = morning(demo, 0), replace(request, as_of=AS_OF)
    first = make_plan(workspace, replace(request, time_limit_s=None))
    published, hours = store(workspace, first), timedelta(hours=2)
    on_the_quay = {each.vessel for each in first.activities if each.kind == "work"}
    due = (call.vessel for call in first.calls if call.vessel in on_the_quay and call.inbound_at)
    cases = {"Nothing": request, "Two hours have passed": replace(request, as_of=AS_OF + hours)}
    cases |= {name: replace(request, what_if=WhatIf(late=(Delay(name, hours),))) for name in due}
    heading(
        "Late",
        "Cost",
        "Unserved",
        "Her delay, h",
        "Other ships moved",
        "With other cranes",
        "Seconds",
    )
    for name, case in cases.items():
        version = make_plan(workspace, replace(case, publish=False))
        found = diff(workspace, published, store(workspace, version))
        moved = {change.vessel: change.berthing_moved_h or 0 for change in found.changes}
        cranes = (w for w in found.work if w.job == "cranes" and not {*w.after} <= {*w.before})
        row(
            name,
            f"{version.summary.objective:,.0f}",
            sum(call.status == "unserved" for call in version.calls),
            f"{moved.pop(name, 0):g}",
            len(moved),
            sum(each.vessel != name for each in cranes),
            f"{version.summary.seconds:.0f}",
        )
    print(f"\nThe published plan costs {first.summary.objective:,.0f}.")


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
    parser.add_argument("--skip", type=int, default=0, help="leave out so many last mornings")
    parser.add_argument("--replans", action="store_true")
    parser.add_argument("--busan", type=Path, metavar="DATA")
    parser.add_argument("--week", type=date.fromisoformat, default=date(2024, 3, 4))
    parser.add_argument("--time-limit", type=float, default=30)
    given = parser.parse_args()
    asked = PlanRequest("all", time_limit_s=given.time_limit, workers=1)
    with tempfile.TemporaryDirectory() as scratch:
        if given.busan:
            busan(Path(scratch), given.busan, given.week, asked)
        elif given.replans:
            replans(loaded_demo(Path(scratch)), asked)
        else:
            days = range(given.skip, given.skip + given.mornings)
            mornings(loaded_demo(Path(scratch)), days, asked)
