"""What following the plans would have saved, with and without slack. Prints a Markdown table."""

import argparse
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from berthwise.schemas.results.simulation import Simulation
from berthwise.schemas.settings.port import Port
from berthwise.tasks.demo import harbour
from berthwise.tasks.demo.traffic import simulate_calls
from berthwise.tasks.demo.workspace import _records, _truth, _workspace
from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.derive.discover import discover
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.plan.request import PlanRequest
from berthwise.tasks.simulate.closed_loop import Run, play
from berthwise.tasks.simulate.dispatch.dispatcher import Dispatcher
from berthwise.tasks.simulate.dispatch.harbour import NEVER
from berthwise.tasks.simulate.dispatch.orders import Orders
from berthwise.tasks.simulate.planner import Known, Planner
from berthwise.tasks.simulate.readings import Reading, read_as_of
from berthwise.tasks.simulate.request import SimulationRequest
from berthwise.tasks.simulate.scoring import Played, score
from berthwise.warehouse.database import reading
from berthwise.warehouse.workspace import Workspace
from printing import heading, row
from workspaces import real_port

HISTORY_DAYS = 28
FIRST_DAYS = {
    "casablanca": date(2024, 9, 1),
    "busan": date(2024, 1, 1),
    "demo": harbour.START.date() + timedelta(HISTORY_DAYS),
}
SLACKS = ("plain", "slack")
COLUMNS = (
    *("Port", "Slack", "Calls", "First come", "Plan", "Saving", "Less changes", "No plan"),
    *("Foresight", "Pilots, first come", "Plan", "Waiting h, first come", "Plan", "By week"),
    *("Observed", "Longest h, first come", "Plan", "Unserved", "Promises changed", "Optimal"),
    *("Windows held", "Width h", "Plain h"),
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


def without_a_plan(run: Run) -> float:
    """The cost of the same dispatcher with no plan, who knows only the usual stays."""
    plain = run.fcfs.dispatcher
    alone = Dispatcher(plain.harbour, plain.luck, run.real.usual)
    alone.follow(Orders())
    alone.run()
    return score(Played("fcfs", alone), run.real)[0].cost


class Foresight(Planner):
    """The same planner, told every arrival and stay of its horizon, and bound by no promise."""

    def _port(self, reading: Reading) -> Port:
        port = super()._port(reading)
        free = dict.fromkeys(("berth_change", "time_change", "moved_per_hour"), 0)
        costs = port.costs.model_copy(update=free)
        planning = port.planning.model_copy(update={"freeze": timedelta(0)})
        return port.model_copy(update={"costs": costs, "planning": planning})

    def _in_view(self, reading: Reading, dispatcher: Dispatcher) -> list[Known]:
        known, now, grid = [], dispatcher.now, self.real.grid
        for name, real in self.real.calls.items():
            ready = dispatcher.luck.ready.get(name, 0)
            near = grid.time(ready) < reading.as_of + self.real.port.planning.horizon
            if near and dispatcher.starts_out.get(name, NEVER) >= now:
                hours = real.options[0].handling.duration / timedelta(hours=1)
                call = replace(real, stated_handling_h=hours, has_own_time=True, last_at=None)
                call = replace(call, first_at=grid.origin if real.alongside else None)
                call = call if ready > now else self._as_simulated(name, call, dispatcher)
                known.append((call, reading.durations))
        return known


def with_foresight(workspace: Workspace, run: Run) -> float:
    """The cost of following plans whose every time comes true."""
    real, request, plain = run.real, run.request, run.fcfs.dispatcher
    (start, end), knowing = request.span(real.port), Dispatcher(plain.harbour, plain.luck)
    asking = PlanRequest(time_limit_s=request.time_limit_s, workers=request.workers)
    with reading(workspace) as connection:
        first = read_as_of(connection, workspace.port(), start)
        first.durations.corrected = lambda stay_id, stated, stayed=None: stated
        planner = Foresight(workspace, connection, real, asking, end, slack=False)
        for as_of in (*request.replans(real.port), end):
            knowing.run(until=real.grid.up(as_of))
            if orders := planner.replan(first.later(as_of), knowing):
                knowing.follow(orders)
    knowing.run()
    return score(Played("plan", knowing), real)[0].cost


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
    name: str, workspace: Workspace, request: SimulationRequest, planners: Sequence[str]
) -> None:
    derive_if_stale(workspace)
    started, slacks = time.monotonic(), [each == "slack" for each in planners if each in SLACKS]
    run = play(workspace, workspace.port(), request, slacks)
    taken, fcfs = time.monotonic() - started, run.simulation().policies["fcfs"]
    foreseen = with_foresight(workspace, run) if "foresight" in planners else None
    for found in map(run.simulation, range(len(run.planned))):
        plan = found.policies["plan"]
        costs = plan.cost, plan.cost + plan.promise_change_cost, without_a_plan(run), foreseen
        row(
            name,
            "yes" if found.slack else "no",
            found.arrivals,
            *(f"{each.cost:,.0f}" for each in (fcfs, plan)),
            *("-" if cost is None else f"{1 - cost / fcfs.cost:.1%}" for cost in costs),
            *(f"{each.pilots_cost:,.0f}" for each in (fcfs, plan)),
            *(f"{each.waiting_h:,.0f}" for each in (fcfs, plan)),
            weekly_range(found),
            "-" if found.observed_waiting_h is None else f"{found.observed_waiting_h:,.0f}",
            *(f"{each.longest_wait_h:,.0f}" for each in (fcfs, plan)),
            f"{fcfs.unserved} and {plan.unserved}",
            plan.promise_changes,
            f"{plan.optimal_plans} of {plan.plans}",
            f"{plan.window_coverage or 0:.0%} of {plan.windows}",
            *(f"{hours or 0:.1f}" for hours in (plan.window_h, plan.plain_window_h)),
        )
    print(f"<!-- {taken:,.0f} s -->", *run.simulation().warnings, sep="\n", flush=True)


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
    planners = (*SLACKS, "foresight")
    parser.add_argument("--planners", choices=planners, nargs="+", default=planners)
    given = parser.parse_args()
    if given.port != "demo" and not (given.data or given.workspace):
        parser.error("A real port needs --data or --workspace.")
    first, every = given.first or FIRST_DAYS[given.port], timedelta(hours=given.replan_every)
    request = SimulationRequest(
        first, first + timedelta(given.days - 1), every, given.time_limit, 1
    )
    heading(*COLUMNS)
    with tempfile.TemporaryDirectory() as folder:
        if given.port == "demo":
            for seed in given.seeds:
                workspace = long_demo(Path(folder) / str(seed), seed, given.days)
                report(f"Demo, seed {seed}", workspace, request, given.planners)
            return
        if given.workspace:
            workspace = Workspace.open(given.workspace)
        else:
            workspace = real_port(Path(folder), given.data, given.port)
            discover(workspace, request.span(workspace.port())[0])
        report(given.port.capitalize(), workspace, request, given.planners)


if __name__ == "__main__":
    main()
