"""An analyst's session: from a frame of calls to a plan, a what-if, a correction and a workbook.

python examples/analysis.py myport

It makes the workspace, so name a folder that is not one yet.
"""

import sys
from pathlib import Path

import polars as pl

from berthwise import api

MORNING = "2026-03-09T06:00"

port = api.create_workspace(sys.argv[1], timezone="Europe/Amsterdam")
calls = pl.read_csv(Path(__file__).with_name("calls.csv"), try_parse_dates=True)
load = port.ingest("calls", calls)
print(f"Loaded {load.rows_loaded} calls, and found {len(port.discover().berths)} berths.")

plan = port.plan(as_of=MORNING)
summary = plan.version.summary
print(f"The plan is {summary.status}, and costs {summary.objective:,.0f} {plan.version.currency}.")
print(port.query("SELECT vessel, berth_id, berthed_at, departs_at FROM current_schedule"))

# A what-if is stored as a draft, and the published plan stays.
what_if = port.plan(as_of=MORNING, late={"EMBER HORIZON": "8h"})
for change in port.compare(plan.version.schedule_id, what_if.version.schedule_id).changes:
    print(f"If EMBER HORIZON is 8 h late, {change.vessel} is {change.kind}.")

# She is late in fact. Publish the new plan, unless someone has published another meanwhile.
port.update_call("EMBER HORIZON", late="8h", known_at=MORNING, note="The agent rang.")
draft = port.plan(as_of=MORNING, draft=True).version.schedule_id
port.publish(draft, replacing=plan.version.schedule_id)

print(*port.stress(draft, runs=500).notes, sep="\n")
print(f"Wrote {port.export(draft, port.root / 'plan.xlsx').file}")
