"""The steps of planning, one after another: build, solve, verify, store and publish."""

from dataclasses import replace

from ...models.registry import model_named
from ...schemas.errors import InputError
from ...schemas.results.result import Progress
from ...schemas.results.schedule import JOINT_MODEL, Summary
from ...warehouse.database import writing
from ...warehouse.schedules import NewVersion, store_schedule
from ...warehouse.workspace import Workspace
from .build import build_problem
from .publishing import publish_if_sound
from .request import PlanRequest
from .solve import solve_problem
from .verify import verify_version


def plan(workspace: Workspace, request: PlanRequest, progress: Progress | None = None) -> int:
    """Plan and store, and return the new version's id."""
    return store(workspace, make_plan(workspace, request, progress))


def plan_and_compare(
    workspace: Workspace, request: PlanRequest, progress: Progress | None = None
) -> tuple[int, list[Summary]]:
    """Plan under each of the model's objectives, and store the plan of the one asked for."""
    objectives = ["cost"] if request.model == JOINT_MODEL else model_named(request.model).objectives
    if len(objectives) == 1:
        raise InputError(f"{request.model} has one objective, so --compare has nothing to compare.")
    built = build_problem(workspace, request)
    plans = {
        objective: solve_problem(replace(built, objective=objective, repeats=None), progress)
        for objective in objectives
    }
    schedule_id = store(workspace, verify_version(plans[built.objective]))
    return schedule_id, [each.summary for each in plans.values()]


def make_plan(
    workspace: Workspace, request: PlanRequest, progress: Progress | None = None
) -> NewVersion:
    """Return a verified version, ready for `store`."""
    return verify_version(solve_problem(build_problem(workspace, request), progress))


def store(workspace: Workspace, new: NewVersion) -> int:
    """Store a version, and publish it in the same commit if it asks to be and is sound."""
    port = workspace.port()
    with writing(workspace) as connection:
        schedule_id = store_schedule(connection, new)
        if new.publish:
            publish_if_sound(connection, port, schedule_id)
        return schedule_id
