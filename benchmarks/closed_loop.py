"""What following the plans would have saved, with and without slack. Prints a Markdown table."""

import argparse
import tempfile
import time
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import polars as pl

from berthwise.models.search import deadline
from berthwise.schemas.results.simulation import Simulation
from berthwise.tasks.demo import harbour
from berthwise.tasks.demo.traffic import simulate_calls
from berthwise.tasks.demo.workspace import _records, _truth, _workspace
from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.derive.discover import discover
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.simulate.closed_loop import Run, play
from berthwise.tasks.simulate.dispatch.dispatcher import Dispatcher
from berthwise.tasks.simulate.dispatch.orders import Orders
from berthwise.tasks.simulate.request import SimulationRequest
from berthwise.tasks.simulate.scoring import Played, score
from berthwise.warehouse.workspace import Workspace
from printing import heading, row
from workspaces import real_port

HISTORY_DAYS = 28
FIRST_DAYS = {
    "casablanca": date(2024, 9, 1),
    "busan": date(2024, 1, 1),
    "demo": harbour.START.date() + timedelta(HISTORY_DAYS),
}
COLUMNS = (
    *("Port", "Slack", "Calls", "First come", "Plan", "Saving", "Thrift alone", "Foresight"),
    *("Waiting h, first come", "Plan", "By week", "Observed", "Longest h, first come", "Plan"),
    *(
        "Unserved",
        "Promises changed",
        "Their cost",
        "Optimal",
        "Windows held",
        "Width h",
        "Plain h",
    ),
)


def long_demo(folder: Path, seed: int, days: int) -> Workspace:
    """The demo's port and traffic for longer than its four weeks, with a log in place of AIS."""
    workspace, hours = _workspace(folder), 24 * (HISTORY_DAYS + days + 7)
    calls = [
        call for call in simulate_calls(np.random.default_rng(seed), hours) if call.departed > 0
    ]
    seen = _truth(calls).select("anchored_at", "pilot_left_at", pilot_boarded_at="boarded_at")
    pl.concat([_records(calls, np.inf), seen], how="horizontal").write_csv(folder / "log.csv")
    ingest(workspace, "calls", folder / "log.csv", None)
    return workspace


def thrift_alone(run: Run) -> float:
    """The cost of first come, first served if it too waits for a pilot where that is cheaper."""
    plain = run.fcfs.dispatcher
    thrifty = Dispatcher(plain.harbour, plain.luck, run.real.usual)
    thrifty.follow(Orders())
    thrifty.run()
    return score(Played("fcfs", thrifty), run.real)[0].cost


def with_foresight(run: Run) -> float:
    """The cost of always taking the shortest stay first, if each stay's real length were known."""

    class ShortestFirst(Dispatcher):
        def _rank(self, name: str) -> tuple[int, int, str]:
            ship = self.harbour.ships[name]
            handling = next(iter(ship.call.berths.values())).handling
            return round(1e6 * handling / (ship.waiting_cost or 1)), self.luck.ready[name], name

    plain = run.fcfs.dispatcher
    knowing = ShortestFirst(plain.harbour, plain.luck, run.real.usual)
    knowing.run()
    return score(Played("fcfs", knowing), run.real)[0].cost


def weekly_range(simulation: Simulation) -> str:
    """The 5 and 95% quantiles of the share of waiting saved, when whole weeks are resampled."""
    hours = {policy: np.zeros(len(simulation.calls)) for policy in simulation.policies}
    weeks = [(call.ready_at.date() - simulation.first_day).days // 7 for call in simulation.calls]
    for call, week in zip(simulation.calls, weeks, strict=True):
        hours[call.policy][max(0, week)] += call.waiting_h
    drawn = np.random.default_rng(0).integers(max(weeks) + 1, size=(2000, max(weeks) + 1))
    saved = 1 - hours["plan"][drawn].sum(1) / np.maximum(hours["fcfs"][drawn].sum(1), 1e-9)
    return "{:.0%} to {:.0%}".format(*np.quantile(saved, [0.05, 0.95]))


def report(
    name: str, workspace: Workspace, request: SimulationRequest, slacks: Sequence[bool]
) -> None:
    derive_if_stale(workspace)
    started = time.monotonic(), time.process_time()
    run = play(workspace, workspace.port(), request, slacks)
    taken = time.monotonic() - started[0], time.process_time() - started[1]
    others = thrift_alone(run), with_foresight(run)
    for found in map(run.simulation, range(len(slacks))):
        plan, fcfs = found.policies["plan"], found.policies["fcfs"]
        row(
            name,
            "yes" if found.slack else "no",
            found.arrivals,
            *(f"{each.cost:,.0f}" for each in (fcfs, plan)),
            *(f"{1 - cost / fcfs.cost:.1%}" for cost in (plan.cost, *others)),
            *(f"{each.waiting_h:,.0f}" for each in (fcfs, plan)),
            weekly_range(found),
            "-" if found.observed_waiting_h is None else f"{found.observed_waiting_h:,.0f}",
            *(f"{each.longest_wait_h:,.0f}" for each in (fcfs, plan)),
            f"{fcfs.unserved} and {plan.unserved}",
            plan.promise_changes,
            f"{plan.promise_change_cost:,.0f}",
            f"{plan.optimal_plans} of {plan.plans}",
            f"{plan.window_coverage or 0:.0%} of {plan.windows}",
            *(f"{hours or 0:.1f}" for hours in (plan.window_h, plan.plain_window_h)),
        )
    print(
        "<!-- {:,.0f} s, {:,.0f} s of CPU -->".format(*taken),
        *run.simulation().warnings[:1],
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port", choices=FIRST_DAYS)
    parser.add_argument("--data", type=Path, help="The folder that holds calls/, for a real port.")
    parser.add_argument("--workspace", type=Path, help="A real port that is loaded already.")
    parser.add_argument("--from", dest="first", type=date.fromisoformat)
    parser.add_argument("--days", type=int, default=60)
    parser.add_argument("--replan-every", type=int, default=24, help="In hours.")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--slack", choices=("no", "yes"), nargs="+", default=["no", "yes"])
    parser.add_argument("--cpu-time", action="store_true", help="For a machine that is busy.")
    given = parser.parse_args()
    if given.cpu_time:
        deadline.time = SimpleNamespace(monotonic=time.process_time)
    if given.port != "demo" and not (given.data or given.workspace):
        parser.error("A real port needs --data or --workspace.")
    first, every = given.first or FIRST_DAYS[given.port], timedelta(hours=given.replan_every)
    request = SimulationRequest(
        first, first + timedelta(given.days - 1), every, given.time_limit, 1
    )
    slacks = [each == "yes" for each in given.slack]
    heading(*COLUMNS)
    with tempfile.TemporaryDirectory() as folder:
        if given.port == "demo":
            for seed in given.seeds:
                workspace = long_demo(Path(folder) / str(seed), seed, given.days)
                report(f"Demo, seed {seed}", workspace, request, slacks)
            return
        if given.workspace:
            workspace = Workspace.open(given.workspace)
        else:
            discover(workspace := real_port(Path(folder), given.data, given.port))
        report(given.port.capitalize(), workspace, request, slacks)


if __name__ == "__main__":
    main()
