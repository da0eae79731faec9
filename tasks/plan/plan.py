"""`plan`: from the warehouse to an instance, and from its checked result to a stored version."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.metadata import version
from typing import Any

from pydantic_core import to_json

from ...models.registry import choose, model_named
from ...schemas.errors import InputError, NoPlanError
from ...schemas.results.result import Progress, Result
from ...schemas.results.schedule import Summary
from ...schemas.settings.port import Port
from ...warehouse.database import reading, writing
from ...warehouse.loads import load_ids
from ...warehouse.schedules import (
    NewVersion,
    Provenance,
    read_provenance,
    read_schedule,
    repeated,
    store_schedule,
)
from ...warehouse.workspace import Workspace
from ..derive.derive import derive_if_stale
from .advice import advise
from .baseline import fairly_compared
from .builders.registry import BUILDERS
from .context import PlanningContext
from .problem import Problem
from .request import PlanRequest, require_known_models
from .translate import assumption_notes
from .what_if import described, supposed_port

LIBRARIES = ("berthwise", "cvxpy", "pyscipopt", "highspy", "duckdb", "numpy", "scipy")
NOTHING_LOADED = "Nothing is loaded yet: see `berthwise ingest`."
LATER_SETTINGS = (("advice", "roads_nm"),)
"""Added since the first release. At their defaults they must not change a stored digest."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Drafted:
    """A problem, and what it was built from."""

    problem: Problem
    context: PlanningContext
    load_ids: list[int]
    objective: str

    @property
    def time_limit_s(self) -> float:
        given = self.context.request.time_limit_s
        return self.context.port.planning.time_limit_s if given is None else given

    def solve(self, method: str | None, progress: Progress | None = None) -> tuple[Problem, Result]:
        return self.problem.solve(self.time_limit_s, method, self.objective, progress)

    @cached_property
    def inputs_sha256(self) -> str:
        """Of all that the plan depends on, apart from the version that it starts from."""
        problem, context, request = self.problem, self.context, self.context.request
        inputs = (
            problem.inputs or problem.instance,
            problem.grid.time(problem.grid.now).timestamp(),
            (context.until - context.as_of, request.replay, request.what_if),
            (choose(request.model, request.method, self.objective), float(self.time_limit_s)),
            _bearing_on_a_plan(context.port),
        )
        return hashlib.sha256(to_json(inputs)).hexdigest()


def plan(workspace: Workspace, request: PlanRequest, progress: Progress | None = None) -> int:
    """Plan and store, and return the new version's id."""
    return store(workspace, make_plan(workspace, request, progress))


def plan_and_compare(
    workspace: Workspace, request: PlanRequest, progress: Progress | None = None
) -> tuple[int, list[Summary]]:
    """Plan under each of the model's objectives, and store the plan of the one asked for."""
    objectives = model_named(request.model).objectives
    if len(objectives) == 1:
        raise InputError(f"{request.model} has one objective, so --compare has nothing to compare.")
    drafted = draft(workspace, request)
    plans = {each: _version(replace(drafted, objective=each), progress) for each in objectives}
    return store(workspace, plans[drafted.objective]), [each.summary for each in plans.values()]


@contextmanager
def drafting(workspace: Workspace, request: PlanRequest) -> Iterator[Drafted]:
    """The order's problem, while its brief's connection is still open."""
    port = workspace.port()
    require_known_models(port)
    _, objective = choose(request.model, request.method, _objective(request, port))
    derive_if_stale(workspace)
    as_of, until = request.span(port)
    port = supposed_port(port, request.what_if, as_of)
    with reading(workspace) as connection:
        context = PlanningContext(workspace, connection, port, request, as_of, until)
        problem = BUILDERS[request.model].module("build").build(context)
        yield Drafted(problem, context, load_ids(connection), objective)


def draft(workspace: Workspace, request: PlanRequest) -> Drafted:
    with drafting(workspace, request) as drafted:
        return drafted


def make_plan(
    workspace: Workspace, request: PlanRequest, progress: Progress | None = None
) -> NewVersion:
    """A checked plan for `store`. If one with the same inputs is stored, nothing is solved."""
    with drafting(workspace, request) as drafted:
        problem, connection = drafted.problem, drafted.context.connection
        inputs, loaded = drafted.inputs_sha256, bool(drafted.load_ids)
        if same := repeated(connection, inputs, problem.based_on, problem.given_berths, loaded):
            log.info("The inputs and settings are those of schedule %d: no new version.", same)
            old, provenance = read_schedule(connection, same), read_provenance(connection, same)
            rows = (old.calls, old.activities, request.publishes, old.advice, problem.given_berths)
            return NewVersion(old.version.summary, provenance, *rows)
    return _version(drafted, progress)


@cache
def library_versions() -> dict[str, str]:
    return {library: version(library) for library in LIBRARIES}


def store(workspace: Workspace, new: NewVersion) -> int:
    with writing(workspace) as connection:
        return store_schedule(connection, new)


def _bearing_on_a_plan(port: Port) -> dict[str, Any]:
    settings = port.model_dump(mode="json", exclude={"daily"})
    changed = port.model_dump(exclude_defaults=True)
    for section, name in LATER_SETTINGS:
        if name not in changed.get(section, ()):
            del settings[section][name]
    return settings


def _objective(request: PlanRequest, port: Port) -> str:
    if request.objective or request.model not in port.planning.objectives:
        return choose(request.model, None, request.objective)[1]
    try:
        return choose(request.model, None, port.planning.objectives[request.model])[1]
    except InputError as error:
        raise InputError(f"port.toml: planning.objectives: {error}") from None


def _version(drafted: Drafted, progress: Progress | None) -> NewVersion:
    context = drafted.context
    problem, result = drafted.solve(context.request.method, progress)
    if result.objective is None or result.bound is None or result.solution is None:
        raise NoPlanError(f"{result.message} Nothing was stored.", result)
    timetable = problem.timetable(result)
    fcfs, on_the_saving = fairly_compared(problem, result, context.port, drafted.time_limit_s)
    notes = problem.notes if drafted.load_ids else [NOTHING_LOADED]
    summary = Summary(
        model=result.model,
        as_of=context.as_of,
        replay_date=context.request.replay,
        starts_at=problem.grid.origin,
        horizon_ends_at=context.until,
        step_minutes=result.step_minutes,
        method=result.method,
        status=result.status,
        stop_reason=result.stop,
        objective=result.objective,
        bound=result.bound,
        gap=result.gap or 0.0,
        fcfs_objective=fcfs,
        seconds=result.seconds,
        timings=result.timings,
        costs=result.costs,
        notes=(
            *notes,
            *timetable.notes,
            *assumption_notes(timetable.calls),
            *on_the_saving,
        ),
        objective_name=result.objective_name,
        unit=result.unit,
        figures=result.figures,
        based_on=drafted.problem.based_on,
        what_if=described(context.request.what_if, context.port),
        time_limit_s=drafted.time_limit_s,
    )
    provenance = Provenance(
        drafted.load_ids,
        library_versions(),
        context.port.model_dump(mode="json"),
        problem.instance.model_dump(mode="json", by_alias=True),
        result.solution,
        drafted.inputs_sha256,
    )
    return NewVersion(
        summary,
        provenance,
        timetable.calls,
        timetable.activities,
        context.request.publishes,
        advise(context, timetable) if problem.advises else (),
        problem.given_berths,
    )
