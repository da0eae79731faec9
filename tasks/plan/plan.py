"""`plan`: from the warehouse to an instance, and from its checked result to a stored version."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from importlib import import_module
from importlib.metadata import version

from ...models.registry import solve
from ...schemas.errors import InputError, NoPlanError
from ...schemas.port import Port
from ...schemas.result import Progress, Result
from ...schemas.schedule import Summary
from ...warehouse.database import reading, writing
from ...warehouse.loads import load_ids
from ...warehouse.schedules import NewVersion, Provenance, store_schedule
from ...warehouse.workspace import Workspace
from ..derive.derive import derive_if_stale
from .durations import Durations
from .grid import Grid
from .order import BUILDERS, Order
from .problem import Problem
from .requests import expected, observed, without_waits
from .translate import assumption_notes, scheduled_activities, scheduled_calls
from .visits import visits_of
from .water import Water, read_tide

LIBRARIES = ("berthwise", "cvxpy", "pyscipopt", "highspy", "duckdb", "numpy", "scipy")


@dataclass(frozen=True)
class Drafted:
    """A problem, and what it was built from."""

    problem: Problem
    port: Port
    grid: Grid
    as_of: datetime
    until: datetime
    load_ids: list[int]
    notes: list[str]
    durations: Durations


def plan(workspace: Workspace, order: Order, progress: Progress | None = None) -> int:
    """Plan and store, and return the new version's id."""
    return store(workspace, make_plan(workspace, order, progress))


def draft(workspace: Workspace, order: Order) -> Drafted:
    derive_if_stale(workspace)
    port = workspace.port()
    as_of, until = _span(order, port)
    grid = Grid.after(as_of, port.planning.step_minutes, port.zone)
    with reading(workspace) as connection:
        demand = (observed if order.replay else expected)(connection, port, as_of, until)
        loads = load_ids(connection)
        water = Water(port, grid, read_tide(connection, grid))
    if order.from_anchoring:
        demand = without_waits(demand, as_of)
    visits = visits_of(demand, port, grid.origin, until)
    if visits and not port.berths:
        raise InputError(
            f"{workspace.settings} lists no berths for the {len(visits)} calls to plan. "
            "Run `berthwise discover`, or add them."
        )
    problem = import_module(BUILDERS[order.model], __package__).build(visits, water, grid.up(until))
    notes = demand.notes if loads else ["Nothing is loaded yet: see `berthwise ingest`."]
    return Drafted(problem, port, grid, as_of, until, loads, notes, demand.durations)


def make_plan(workspace: Workspace, order: Order, progress: Progress | None = None) -> NewVersion:
    """A checked plan that is not stored yet."""
    drafted = draft(workspace, order)
    port, grid = drafted.port, drafted.grid
    problem, result = solve_draft(drafted, order, progress)
    if result.objective is None or result.bound is None or result.solution is None:
        raise NoPlanError(f"{result.message} Nothing was stored.", result)
    activities = scheduled_activities(problem, result, grid)
    calls = scheduled_calls(problem, result, activities, port, grid)
    summary = Summary(
        model=result.model,
        as_of=drafted.as_of,
        replay_date=order.replay,
        starts_at=grid.origin,
        horizon_ends_at=drafted.until,
        step_minutes=result.step_minutes,
        method=result.method,
        status=result.status,
        stop_reason=result.stop,
        objective=result.objective,
        bound=result.bound,
        gap=result.gap or 0.0,
        fcfs_objective=result.fcfs_objective,
        seconds=result.seconds,
        timings=result.timings,
        costs=result.costs,
        notes=(*drafted.notes, *problem.notes, *assumption_notes(calls)),
    )
    provenance = Provenance(
        drafted.load_ids,
        {library: version(library) for library in LIBRARIES},
        port.model_dump(mode="json"),
        problem.instance.model_dump(mode="json", by_alias=True),
        result.solution,
    )
    return NewVersion(summary, provenance, calls, activities)


def store(workspace: Workspace, new: NewVersion) -> int:
    with writing(workspace) as connection:
        return store_schedule(connection, new)


def _span(order: Order, port: Port) -> tuple[datetime, datetime]:
    if order.replay is None:
        as_of = order.as_of or datetime.now(UTC).replace(microsecond=0)
        return as_of, as_of + (order.horizon or port.planning.horizon)
    start, end = (
        datetime.combine(order.replay + timedelta(days), datetime.min.time(), port.zone).astimezone(
            UTC
        )
        for days in (0, 1)
    )
    return start, start + order.horizon if order.horizon else end


def solve_draft(
    drafted: Drafted, order: Order, progress: Progress | None = None
) -> tuple[Problem, Result]:
    problem = drafted.problem
    limit = drafted.port.planning.time_limit_s if order.time_limit_s is None else order.time_limit_s
    if problem.fallback and solve(problem.instance, limit, "fcfs").objective is None:
        # Only half the time, so that the looser problem can still be solved.
        result = solve(problem.instance, limit / 2, order.method, progress=progress)
        if result.objective is not None:
            return problem, result
        problem, limit = problem.fallback(), max(limit - result.seconds, limit / 2)
    return problem, solve(problem.instance, limit, order.method, progress=progress)
