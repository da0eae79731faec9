"""Gathers a workspace's status. It needs no Prefect server, and reports faults without raising."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from ...reporting.wording import first_few, naming
from ...schemas.errors import BerthwiseError
from ...schemas.results.status import CurrentPlan, HeldDraft, PastRun, WorkspaceStatus
from ...schemas.settings.port import Port
from ...schemas.times import HOUR, format_duration, format_time
from ...warehouse.database import reading
from ...warehouse.freshness import freshness
from ...warehouse.records import records
from ...warehouse.runs import killed_runs, last_daily_run, recent_runs, with_crash_shown
from ...warehouse.schedules import published_versions
from ...warehouse.workspace import Workspace
from ..notices.outbox import unsent
from ..notices.recipients import recipients
from ..plan.request import require_known_models
from .serving import Serving, is_served, read_serving

RUNS_SHOWN = 5

_HELD_BACK = """SELECT model, schedule_id, reasons FROM failed_checks c
WHERE held_back AND NOT EXISTS (
    FROM schedules_in_force f WHERE f.model = c.model AND f.in_force_from >= c.checked_at
) ORDER BY schedule_id DESC"""


def status(workspace: Workspace, now: datetime | None = None) -> WorkspaceStatus:
    """Say whether the port has a plan to act on, and whether it will have the next one."""
    now, problems, port = now or datetime.now(UTC), [], None
    try:
        port = workspace.port()
        require_known_models(port)
    except BerthwiseError as error:
        problems.append(str(error))
    serving, served = read_serving(workspace), is_served(workspace)
    notes = sorted(workspace.set_aside.rglob("*.why.txt"))
    found = WorkspaceStatus(
        "ok",
        (),
        (),
        now,
        port.timezone if port else "UTC",
        set_aside=tuple(str(n.relative_to(workspace.set_aside))[: -len(".why.txt")] for n in notes),
        served=served,
        watching=served and serving.watching,
        next_run_at=serving.next_run_at if served else None,
    )
    try:
        found, last = _from_warehouse(workspace, port, found)
        problems += _planning_problems(found, port, last)
    except BerthwiseError as error:
        problems.append(str(error))
    problems += _serving_problems(found, serving)
    warnings = tuple(_warnings(workspace, found, port))
    level = "critical" if problems else "warning" if warnings else "ok"
    return replace(found, level=level, problems=tuple(dict.fromkeys(problems)), warnings=warnings)


def _from_warehouse(
    workspace: Workspace, port: Port | None, found: WorkspaceStatus
) -> tuple[WorkspaceStatus, PastRun | None]:
    now, killed = found.checked_at, killed_runs(workspace)
    with reading(workspace) as connection:
        plans = tuple(
            CurrentPlan(
                version.summary.model,
                version.schedule_id,
                version.summary.as_of,
                round((now - version.summary.as_of) / HOUR, 2),
                version.summary.horizon_ends_at,
            )
            for version in published_versions(connection)
        )
        last = last_daily_run(connection, killed)
        return replace(
            found,
            plans=plans,
            runs=tuple(
                with_crash_shown(run, killed) for run in recent_runs(connection, RUNS_SHOWN)
            ),
            data=tuple(freshness(connection, port, now)) if port else (),
            held_back=tuple(records(connection, HeldDraft, _HELD_BACK)),
        ), last and with_crash_shown(last, killed)


def _planning_problems(
    found: WorkspaceStatus, port: Port | None, last: PastRun | None
) -> Iterator[str]:
    plans = {plan.model: plan for plan in found.plans}
    for model in port.daily.models if port else plans:
        if (plan := plans.get(model)) is None:
            yield f"No {model} plan is published."
        elif plan.horizon_ends_at <= found.checked_at:
            ended = _shown(plan.horizon_ends_at, found)
            yield f"The published {model} plan, schedule {plan.schedule_id}, ended at {ended}."
    if last and last.state in ("failed", "crashed"):
        yield f"The daily run of {_shown(last.started_at, found)} {last.state}: {last.error}"


def _serving_problems(found: WorkspaceStatus, serving: Serving) -> Iterator[str]:
    if found.served and serving.server_down_since:
        yield f"Prefect's server has not answered since {_shown(serving.server_down_since, found)}."
    if not found.served and not serving.stopped:
        yield "`serve` has died, so no run is scheduled. Start it again."


def _warnings(workspace: Workspace, found: WorkspaceStatus, port: Port | None) -> Iterator[str]:
    for plan in found.plans:
        in_force = (
            port and plan.model in port.daily.models and plan.horizon_ends_at > found.checked_at
        )
        if port and in_force and plan.age_h * HOUR > port.daily.stale_after:
            limit = format_duration(port.daily.stale_after)
            yield f"The published {plan.model} plan is more than {limit} old."
    for model in dict.fromkeys(draft.model for draft in found.held_back):
        draft = next(each for each in found.held_back if each.model == model)
        yield f"Schedule {draft.schedule_id} is held back. {' '.join(draft.reasons)}"
    yield from (each.warning for each in found.data if each.warning)
    yield from naming(
        f"Files that cannot be read, with the reasons in {workspace.set_aside}", found.set_aside
    )
    yield from recipients(workspace)[1]
    if owed := unsent(workspace, found.checked_at):
        names = dict.fromkeys(name for entry in owed for name in entry.owed_to)
        yield f"Notices that have not reached {first_few(names, ' or ')}: {len(owed)}."


def _shown(moment: datetime, found: WorkspaceStatus) -> str:
    return format_time(moment, ZoneInfo(found.timezone))
