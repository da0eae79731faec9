"""Finds the ships about which plans that were published apart disagree."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import combinations

from ...reporting.wording import first_few
from ...schemas.results.schedule import CARGO_WORK, JOINT_MODEL, Schedule, ScheduledCall
from ...warehouse.database import Connection
from ...warehouse.publications import published_in_order
from ...warehouse.schedules import read_schedule
from ..plan.builders.registry import BUILDERS
from .changes import same_calls


def disagreements(connection: Connection, about: int | None = None) -> list[str]:
    """Return a warning for each pair of published plans that disagree, or each pair with one plan.

    A plan of the whole port takes the place of those that were published before it.
    """
    published = published_in_order(connection)
    if JOINT_MODEL in published:
        published = dict(list(published.items())[list(published).index(JOINT_MODEL) :])
    if len(published) < 2 or about not in (None, *published.values()):
        return []
    plans = [read_schedule(connection, each) for each in published.values()]
    now = max(each.version.summary.as_of for each in plans)
    warnings = []
    for pair in combinations((p for p in plans if now < p.version.summary.horizon_ends_at), 2):
        ships = defaultdict(list)
        first, second = sorted(pair, key=_is_of_a_terminal)
        for vessel, what in _between(first, second, now):
            ships[what].append(vessel)
        if ships and about in (None, *(each.version.schedule_id for each in pair)):
            one, other = (f"{p.version.schedule_id} ({p.version.summary.model})" for p in pair)
            found = "; ".join(f"{what}: {first_few(names)}" for what, names in ships.items())
            warnings.append(
                f"The published schedules {one} and {other} disagree. {found[0].upper()}"
                f"{found[1:]}. For one plan of the whole port, use --model all."
            )
    return warnings


def _is_of_a_terminal(plan: Schedule) -> bool:
    builder = BUILDERS[plan.version.summary.model]
    return builder.has_own_places and not builder.parts


def _between(one: Schedule, other: Schedule, now: datetime) -> Iterator[tuple[str, str]]:
    """Yield each ship with what is wrong. If only one plan is a terminal's, it is the `other`."""
    same = same_calls(one.calls, other.calls, now)
    step = timedelta(minutes=max(each.version.summary.step_minutes for each in (one, other)))
    needs_movements = _is_of_a_terminal(other) and not _is_of_a_terminal(one)
    for call in other.calls:
        row = same.get(call.vessel)
        if (call.departs_at or now) < now or call.laycan_from:
            continue
        if row is None:
            due = call.berthed_at and now <= call.berthed_at < one.version.summary.horizon_ends_at
            if needs_movements and due:
                yield call.vessel, "worked at a terminal, but given no movement or crew"
        elif (row.status == "unserved") != (call.status == "unserved"):
            yield call.vessel, "served by only one"
        elif _worked_outside(other, call, row, now) or _worked_outside(one, row, call, now):
            yield call.vessel, "worked outside the stay at the berth"
        elif _elsewhere(one, row, other, call):
            yield call.vessel, "at different berths"
        elif not needs_movements and _at_other_times(row, call, step):
            yield call.vessel, "at different times"


def _worked_outside(plan: Schedule, own: ScheduledCall, stay: ScheduledCall, now: datetime) -> bool:
    work = (a for a in plan.activities if a.vessel == own.vessel and a.kind in CARGO_WORK)
    return any(
        each.starts_at < (stay.berthed_at or each.starts_at)
        or ends_at > (stay.departs_at or ends_at)
        for each in work
        if (ends_at := each.ends_at or now) > now
    )


def _elsewhere(one: Schedule, row: ScheduledCall, other: Schedule, call: ScheduledCall) -> bool:
    """Say whether two plans give a ship different berths. `cranes` names only the quay."""
    named = all(each.version.summary.model != "cranes" for each in (one, other))
    return named and row.berth_id != call.berth_id


def _at_other_times(row: ScheduledCall, call: ScheduledCall, step: timedelta) -> bool:
    pairs = [(row.berthed_at, call.berthed_at)]
    if not (row.departure_guessed or call.departure_guessed):
        pairs.append((row.departs_at, call.departs_at))
    return any(abs(one - other) > step for one, other in pairs if one and other)
