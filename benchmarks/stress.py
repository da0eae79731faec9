"""What planning at the 80% quantile buys and costs on the demo port. Prints a Markdown table."""

import argparse
import re
import tempfile
from datetime import timedelta
from pathlib import Path

from berthwise.tasks.demo.harbour import AS_OF
from berthwise.tasks.demo.workspace import write_demo
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.plan.plan import plan
from berthwise.tasks.plan.request import PlanRequest
from berthwise.tasks.simulate.stress.stress import stress
from berthwise.warehouse.database import reading
from berthwise.warehouse.schedules import read_schedule
from berthwise.warehouse.workspace import Workspace
from printing import heading, row

PLANNED = ("As of", "Quantile", "Status", "Cost", "Calls", "Planned wait")
PLAYED = ("On time", "Delay", "Knock-on", "Wait and delay")


def report(workspace: Workspace, quantile: int, order: PlanRequest, runs: int) -> None:
    settings = workspace.settings.read_text("utf-8")
    settings = re.sub(r"(?m)^quantile = \d+", f"quantile = {quantile}", settings)
    workspace.settings.write_text(settings, "utf-8")
    schedule_id = plan(workspace, order)
    with reading(workspace) as connection:
        schedule = read_schedule(connection, schedule_id)
    summary, found = schedule.version.summary, stress(workspace, schedule, runs, seed=0)
    coming = [call for call in schedule.calls if call.status != "alongside"]
    served = sum(call.status == "planned" for call in coming)
    waiting_h = sum(call.waiting_h or 0 for call in coming)
    status = summary.status if summary.status == "optimal" else f"gap {summary.gap:.1%}"
    hours = (found.delay_h, found.knock_on_h, waiting_h + found.delay_h)
    row(
        f"{summary.as_of:%d %b}",
        f"{quantile}%",
        status,
        f"{summary.objective:,.0f}",
        f"{served} of {len(coming)}",
        f"{waiting_h:.1f} h",
        f"{found.on_time_chance:.0%}",
        *(f"{each:.1f} h" for each in hours),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days-back", type=int, nargs="+", default=[4, 2, 0])
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--time-limit", type=float, default=120)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        workspace = write_demo(Path(folder))
        for file in sorted(workspace.inbox.iterdir()):
            ingest(workspace, "calls" if file.name == "calls.csv" else "ais", file, None)
        heading(*PLANNED, *PLAYED)
        for days in given.days_back:
            as_of = AS_OF - timedelta(days)
            order = PlanRequest(
                as_of=as_of, time_limit_s=given.time_limit, fresh=True, publish=False
            )
            for quantile in (50, 80):
                report(workspace, quantile, order, given.runs)


if __name__ == "__main__":
    main()
