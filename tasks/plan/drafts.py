"""Plans a planner's changes over the published version, and records each with its draft."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

from ...schemas.results.edits import Edit
from ...schemas.results.schedule import Version
from ...schemas.times import SECOND
from ...warehouse.checks import check_schedule
from ...warehouse.database import reading, writing
from ...warehouse.edits import record_edit
from ...warehouse.schedules import store_schedule
from ...warehouse.workspace import Workspace
from ..calls.listing import present_time
from .grid import Grid
from .plan import make_plan
from .remembered import remembering_demand
from .request import Pin, PinNotPlacedError, PlanRequest

QUICK_SECONDS = 1.5
"""How long a draft is searched for while a planner waits."""
PATIENT_SECONDS = 15
"""How long it is searched for again, before a move is refused without proof."""


def plan_draft(
    workspace: Workspace, base: Version, edits: Sequence[Edit], time_limit_s: float | None
) -> Edit:
    """Store the draft that the edits give, with the last of them, and return that as recorded."""
    # Each call's last change is what counts.
    last = {each.stay_id: each for each in edits if each.stay_id}.items()
    request = replace(
        _request(workspace, base, time_limit_s),
        pins=tuple(Pin(id, e.pinned_berth, e.pinned_at) for id, e in last if e.action == "move"),
        unpin=tuple(id for id, each in last if each.action == "unpin"),
    )
    try:
        new = make_plan(workspace, request)
    except PinNotPlacedError:
        if time_limit_s is not None:
            raise
        new = make_plan(workspace, replace(request, time_limit_s=PATIENT_SECONDS))
    with writing(workspace) as connection:
        schedule_id = store_schedule(connection, new)
        edit = replace(edits[-1], made_at=datetime.now(UTC), schedule_id=schedule_id)
        record_edit(connection, edit)
    return edit


def rehearse(workspace: Workspace, base: Version) -> None:
    """Plan and check without storing, which loads the libraries and remembers the demand."""
    with remembering_demand():
        make_plan(workspace, replace(_request(workspace, base, None), method="fcfs"))
    with reading(workspace) as connection:
        check_schedule(connection, base.schedule_id)


def present_for(workspace: Workspace, base: Version) -> datetime:
    """Return the present, or the version's own time if it was made for a later one."""
    return max(present_time(workspace), base.summary.as_of)


def _request(workspace: Workspace, base: Version, time_limit_s: float | None) -> PlanRequest:
    summary = base.summary
    return PlanRequest(
        summary.model,
        _as_of(workspace, base),
        horizon=summary.horizon_ends_at - summary.as_of,
        time_limit_s=QUICK_SECONDS if time_limit_s is None else time_limit_s,
        objective=summary.objective_name,
        publish=False,
        # A second process would take longer to start than a quick search runs.
        workers=1 if time_limit_s is None else None,
    )


def _as_of(workspace: Workspace, base: Version) -> datetime:
    """Return a time that knows every load, and stays the same through one step of the plan."""
    now = present_for(workspace, base)
    grid = Grid.after(now, base.summary.step_minutes, base.zone)
    with reading(workspace) as connection:
        ((loaded,),) = connection.execute("SELECT max(loaded_at) FROM loads").fetchall()
    known = (loaded or now).replace(microsecond=0) + SECOND
    return min(now, max(grid.time(-1) + SECOND, base.summary.as_of, known))
