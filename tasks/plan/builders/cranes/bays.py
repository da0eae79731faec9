"""The bay lists that a plan may use, each matched to its call."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from importlib.resources import files

import polars as pl

from .....reporting.wording import naming
from .....warehouse.records import records
from ....estimate.stay_facts import read_stay_facts
from ...context import PlanningContext

SLIP = timedelta(days=3)
"""A list with an ETA belongs to the vessel's nearest call, if that is no further off than this."""


@dataclass(frozen=True)
class BayWork:
    stay_id: str | None
    undated_of: str | None
    """The vessel's id, if the list names neither a call nor a time."""
    name: str
    bay: int
    offset_m: float | None
    moves: int | None
    work_h: float | None
    load_id: int
    known_at: datetime | None
    min_cranes: int | None
    max_cranes: int | None
    latest_departure_at: datetime | None
    """This and the numbers of cranes are the whole call's, and the same in all its rows."""


def bay_lists(context: PlanningContext) -> tuple[dict[str, list[BayWork]], list[str]]:
    """Return the bay list of each call that has one, by its stay, and notes on the other lists."""
    calls = context.demand.calls
    rows = records(
        context.connection,
        BayWork,
        files(__package__ or "").joinpath("bays.sql").read_text("utf-8"),
        cutoff=datetime.now(UTC) if context.request.replay else context.as_of,
        since=context.as_of - context.port.planning.overdue_after,
        until=context.until,
        slip_s=SLIP.total_seconds(),
        planned=[call.stay_id for call in calls],
    )
    dated = {row.stay_id for row in rows}
    next_call = {call.vessel_id: call for call in reversed(calls)}
    lists: dict[str, list[BayWork]] = defaultdict(list)
    guessed: list[str] = []
    unmatched: list[str] = []
    for row in rows:
        call = next_call.get(row.undated_of or "")
        if row.stay_id:
            lists[row.stay_id].append(row)
        elif call is None:
            unmatched.append(row.name)
        elif call.stay_id not in dated:
            lists[call.stay_id].append(row)
            guessed.append(call.name)
    return dict(lists), [
        *naming("Bay lists that match no call", unmatched),
        *naming("Bay lists with no call_ref or eta, taken for the vessel's next call", guessed),
    ]


def recorded_moves(context: PlanningContext) -> dict[str, float]:
    """Return the container moves of each stay whose records count them."""
    facts = read_stay_facts(context.connection).filter(pl.col("moves") > 0)
    return dict(facts.select("stay_id", "moves").rows())
