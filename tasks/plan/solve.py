"""The second step of planning: solve a problem, and put its plan in the port's own terms."""

import logging
from dataclasses import replace
from functools import cache
from importlib.metadata import version

from ...schemas.results.result import Progress
from ...schemas.results.schedule import Summary
from ...warehouse.database import reading
from ...warehouse.schedules import NewVersion, Provenance, read_provenance, read_schedule
from .advice import advise
from .baseline import fairly_compared
from .build import BuiltProblem
from .builders.registry import BUILDERS
from .candidates import best_candidate
from .context import PlanningContext
from .guess_marks import with_guesses_marked
from .problem import Problem, Timetable
from .rules.priority import with_priorities_named
from .rules.unkept import unkept_notes
from .translate import assumption_notes, through_their_channels
from .what_if import described

LIBRARIES = ("berthwise", "cvxpy", "pyscipopt", "highspy", "duckdb", "numpy", "scipy")
NOTHING_LOADED = "Nothing is loaded yet: see `berthwise ingest`."

log = logging.getLogger(__name__)


def solve_problem(
    built: BuiltProblem, progress: Progress | None = None, *, advice: bool = True
) -> NewVersion:
    """Return the version to store. A problem that repeats a stored one is not solved again."""
    if built.repeats is None:
        return _solved(built, progress, advice)
    log.info("The inputs and settings are those of schedule %d: no new version.", built.repeats)
    with reading(built.context.workspace) as connection:
        stored = read_schedule(connection, built.repeats)
        return NewVersion(
            stored.version.summary,
            read_provenance(connection, built.repeats),
            stored.calls,
            stored.activities,
            built.context.request.publishes,
            stored.advice,
            built.problem.given_berths,
        )


@cache
def library_versions() -> dict[str, str]:
    return {library: version(library) for library in LIBRARIES}


def _unkept(built: BuiltProblem, solved: Problem) -> list[str]:
    context, model = built.context, built.context.request.model
    calls = context.demand_read.calls if context.demand_read else ()
    return unkept_notes(model, BUILDERS[model].keeps, context.port, calls, solved.unkept)


def _with_priorities(timetable: Timetable, context: PlanningContext) -> Timetable:
    if not (context.demand_read and "priorities" in BUILDERS[context.request.model].keeps):
        return timetable
    rows, notes = with_priorities_named(timetable.calls, context.demand_read.calls, context.port)
    return replace(timetable, calls=rows, notes=(*timetable.notes, *notes))


def _solved(built: BuiltProblem, progress: Progress | None, advice: bool) -> NewVersion:
    context = built.context
    problem, result, timetable = best_candidate(built, progress)
    assert result.objective is not None and result.bound is not None and result.solution
    timetable = _with_priorities(through_their_channels(timetable, context.port), context)
    if demand := context.demand_read:
        timetable = with_guesses_marked(timetable, demand.calls, result.outcomes, context.port)
    fcfs, on_the_saving = fairly_compared(problem, result, context.port, built.time_limit_s)
    notes = problem.notes if built.load_ids else [NOTHING_LOADED]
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
            *_unkept(built, problem),
            *context.rule_notes,
            *notes,
            *timetable.notes,
            *assumption_notes(timetable.calls),
            *context.closing_notes,
            *on_the_saving,
        ),
        objective_name=result.objective_name,
        unit=result.unit,
        figures=result.figures,
        based_on=built.problem.based_on,
        what_if=described(context.request.what_if, context.port),
        time_limit_s=built.time_limit_s,
    )
    provenance = Provenance(
        built.load_ids,
        library_versions(),
        context.port.model_dump(mode="json"),
        problem.instance.model_dump(mode="json", by_alias=True),
        result.solution,
        built.inputs_sha256,
    )
    return NewVersion(
        summary,
        provenance,
        timetable.calls,
        timetable.activities,
        context.request.publishes,
        advise(context, timetable) if advice and problem.advises else (),
        problem.given_berths,
    )
