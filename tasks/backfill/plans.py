"""Each day's plan as of the start of that day: which are still to make, and storing a batch."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, time

from ...schemas.errors import InputError, NoPlanError
from ...warehouse.database import reading, writing
from ...warehouse.ledger import LoadEntry, PastPlan, entries, last_made
from ...warehouse.schedules import NewVersion, store_schedule
from ...warehouse.workspace import Workspace
from ..ingest.batch import Refusal
from ..plan.plan import make_plan
from ..plan.request import PlanRequest, daily_requests
from .dates import Span


def due_requests(
    workspace: Workspace, span: Span, time_limit_s: float | None
) -> tuple[list[PlanRequest], int]:
    """Return the plans to make, and the number that are done."""
    port = workspace.port()
    settings = port.model_dump(mode="json")
    requests = [
        replace(request, fresh=True, publish=False)
        for day in span.days()
        for request in daily_requests(
            port,
            as_of=datetime.combine(day, time(), port.zone).astimezone(UTC),
            time_limit_s=time_limit_s,
            workers=1,
        )
    ]
    with reading(workspace) as connection:
        ledger = {each.load_id: each for each in entries(connection)}

        def is_done(request: PlanRequest) -> bool:
            made = request.as_of and last_made(connection, request.model, request.as_of, settings)
            return (
                made is not None
                and made.horizon_ends_at == request.span(port)[1]
                and made.time_limit_s == (time_limit_s or port.planning.time_limit_s)
                and _saw_all(made, ledger)
            )

        due = [request for request in requests if not is_done(request)]
    return due, len(requests) - len(due)


def plan_day(workspace: Workspace, request: PlanRequest) -> NewVersion | Refusal:
    """Plan one day on a worker. A day without a plan does not stop the others."""
    try:
        return make_plan(workspace, request)
    except (NoPlanError, InputError) as error:
        day = request.as_of and request.as_of.astimezone(workspace.port().zone).date()
        return Refusal(f"{day}, {request.model}: {error}")


def store_plans(workspace: Workspace, batch: Sequence[NewVersion | Refusal]) -> list[int | Refusal]:
    done: list[int | Refusal] = [each for each in batch if isinstance(each, Refusal)]
    if plans := [each for each in batch if isinstance(each, NewVersion)]:
        with writing(workspace) as connection:
            done += [store_schedule(connection, each) for each in plans]
    return done


def _saw_all(made: PastPlan, ledger: dict[int, LoadEntry]) -> bool:
    """Whether every load added or replaced since a plan has only positions from after its time."""

    def is_later(load: LoadEntry) -> bool:
        while load.replaced_by:
            load = ledger[load.replaced_by]
        return load.first_heard_at is not None and load.first_heard_at > made.as_of

    live = {load_id for load_id, each in ledger.items() if each.counts}
    return all(is_later(ledger[load_id]) for load_id in live.symmetric_difference(made.load_ids))
