"""`plan`: from the warehouse to an instance, and from its checked result to a stored version."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from importlib import import_module
from importlib.metadata import version

from ...models.registry import choose, model_named
from ...schemas.errors import InputError, NoPlanError
from ...schemas.port import Port
from ...schemas.result import Progress, Result
from ...schemas.schedule import Summary
from ...warehouse.database import reading, writing
from ...warehouse.loads import load_ids
from ...warehouse.schedules import NewVersion, Provenance, store_schedule
from ...warehouse.workspace import Workspace
from ..derive.derive import derive_if_stale
from .advice import advise
from .brief import Brief
from .order import BUILDERS, Order, require_known_models
from .problem import Problem
from .translate import assumption_notes

LIBRARIES = ("berthwise", "cvxpy", "pyscipopt", "highspy", "duckdb", "numpy", "scipy")
NOTHING_LOADED = "Nothing is loaded yet: see `berthwise ingest`."


@dataclass(frozen=True)
class Drafted:
    """A problem, and what it was built from."""

    problem: Problem
    brief: Brief
    load_ids: list[int]

    def solve(
        self, method: str | None, objective: str | None = None, progress: Progress | None = None
    ) -> tuple[Problem, Result]:
        given, usual = self.brief.order.time_limit_s, self.brief.port.planning.time_limit_s
        return self.problem.solve(usual if given is None else given, method, objective, progress)


def plan(workspace: Workspace, order: Order, progress: Progress | None = None) -> int:
    """Plan and store, and return the new version's id."""
    return store(workspace, make_plan(workspace, order, progress))


def plan_and_compare(
    workspace: Workspace, order: Order, progress: Progress | None = None
) -> tuple[int, list[Summary]]:
    """Plan under each of the model's objectives, and store the plan of the one asked for."""
    objectives = model_named(order.model).objectives
    if len(objectives) == 1:
        raise InputError(f"{order.model} has one objective, so --compare has nothing to compare.")
    drafted = draft(workspace, order)
    plans = {objective: _version(drafted, objective, progress) for objective in objectives}
    schedule_id = store(workspace, plans[_objective(order, drafted.brief.port)])
    return schedule_id, [each.summary for each in plans.values()]


def draft(workspace: Workspace, order: Order) -> Drafted:
    port = workspace.port()
    require_known_models(port)
    choose(order.model, order.method, _objective(order, port))
    derive_if_stale(workspace)
    with reading(workspace) as connection:
        brief = Brief(workspace, connection, port, order, *_span(order, port))
        problem = import_module(BUILDERS[order.model], __package__).build(brief)
        return Drafted(problem, brief, load_ids(connection))


def make_plan(workspace: Workspace, order: Order, progress: Progress | None = None) -> NewVersion:
    """A checked plan that is not stored yet."""
    drafted = draft(workspace, order)
    return _version(drafted, _objective(order, drafted.brief.port), progress)


def store(workspace: Workspace, new: NewVersion) -> int:
    with writing(workspace) as connection:
        return store_schedule(connection, new)


def _objective(order: Order, port: Port) -> str:
    if order.objective or order.model not in port.planning.objectives:
        return choose(order.model, None, order.objective)[1]
    try:
        return choose(order.model, None, port.planning.objectives[order.model])[1]
    except InputError as error:
        raise InputError(f"port.toml: planning.objectives: {error}") from None


def _version(drafted: Drafted, objective: str, progress: Progress | None) -> NewVersion:
    brief = drafted.brief
    problem, result = drafted.solve(brief.order.method, objective, progress)
    if result.objective is None or result.bound is None or result.solution is None:
        raise NoPlanError(f"{result.message} Nothing was stored.", result)
    timetable = problem.timetable(result)
    notes = problem.notes if drafted.load_ids else [NOTHING_LOADED]
    summary = Summary(
        model=result.model,
        as_of=brief.as_of,
        replay_date=brief.order.replay,
        starts_at=problem.grid.origin,
        horizon_ends_at=brief.until,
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
        notes=(*notes, *assumption_notes(timetable.calls)),
        objective_name=result.objective_name,
        unit=result.unit,
        figures=result.figures,
    )
    provenance = Provenance(
        drafted.load_ids,
        {library: version(library) for library in LIBRARIES},
        brief.port.model_dump(mode="json"),
        problem.instance.model_dump(mode="json", by_alias=True),
        result.solution,
    )
    return NewVersion(
        summary,
        provenance,
        timetable.calls,
        timetable.activities,
        brief.order.publish,
        advice=advise(brief, timetable),
    )


def _span(order: Order, port: Port) -> tuple[datetime, datetime]:
    horizon = order.horizon or (port.bulk.horizon if order.model == "laycan" else None)
    if order.replay is None:
        as_of = order.as_of or datetime.now(UTC).replace(microsecond=0)
        return as_of, as_of + (horizon or port.planning.horizon)
    start, end = (
        datetime.combine(order.replay + timedelta(days), datetime.min.time(), port.zone).astimezone(
            UTC
        )
        for days in (0, 1)
    )
    return start, start + horizon if horizon else end
