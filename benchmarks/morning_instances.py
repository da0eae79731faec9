"""The `port-call` instances of a port's mornings, with every kind of rule switched on."""

import tempfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from berthwise.tasks.demo.harbour import AS_OF
from berthwise.tasks.demo.workspace import write_demo
from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.derive.discover import discover
from berthwise.tasks.ingest.inbox import ingest_from_inbox, new_files
from berthwise.tasks.plan.build import build_problem
from berthwise.tasks.plan.request import PlanRequest
from berthwise.warehouse.workspace import Workspace
from mornings import mornings
from workspaces import real_port

PORTS = ("demo", "tokyo", "haiphong")
COUNT = 30
DEMO_SEEDS = (1, 2, 3)
RULES = """
[tugs]
size = 12

[boatmen]
size = 6

[[restrictions]]
name = "large ships by daylight"
applies_to = { from_length_m = 280 }
daylight = true

[[priorities]]
name = "large ships"
applies_to = { from_length_m = 200 }
weight = 2
"""
"""The logs do not give the ports' own fleets and rules, so these are assumed."""
CHANNEL = 'headway = "15min"\nwide_from_beam_m = 40'


def morning_instances(port: str, data: Path | None) -> Iterator[tuple[str, dict[str, Any]]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        found = _real(folder, data, port) if data and port != "demo" else _demo(folder)
        for workspace, as_of in found:
            problem = build_problem(workspace, PlanRequest(as_of=as_of)).problem
            instance = problem.instance.model_dump(mode="json", by_alias=True)
            yield f"{workspace.root.name}-{as_of:%m-%d}", instance


def _demo(folder: Path) -> Iterator[tuple[Workspace, datetime]]:
    for seed in DEMO_SEEDS:
        demo = write_demo(folder / f"demo-{seed}", seed)
        for path in new_files(demo):
            ingest_from_inbox(demo, path)
        derive_if_stale(demo)
        yield from ((demo, AS_OF - timedelta(days)) for days in range(COUNT // len(DEMO_SEEDS)))


def _real(folder: Path, data: Path, port: str) -> Iterator[tuple[Workspace, datetime]]:
    workspace = real_port(folder, data, port)
    discover(workspace)
    settings = workspace.settings.read_text("utf-8").replace('headway = "0min"', CHANNEL, 1)
    workspace.settings.write_text(settings + RULES, "utf-8")
    yield from ((workspace, as_of) for as_of in mornings(workspace, seed=1)[-COUNT:])
