"""What happens in the next twelve hours, and what needs the planner."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from ..reporting.movements import PlannedMovement, movement_table, movements
from ..reporting.plan_tables import hours_text
from ..reporting.wording import counted, day_and_time, first_few
from ..schemas.results.conditions import Conditions
from ..schemas.results.schedule import Schedule, ScheduledCall
from . import markup
from .markup import Html, Ship
from .waits import why_it_waits

AHEAD = timedelta(hours=12)
WORTH_SAYING = timedelta(hours=1)
"""A shorter wait, or a smaller risk of coming late, does not need the planner."""
_KINDS = ("Unserved", "At risk", "Held back", "Guessed")


class Concern(NamedTuple):
    kind: str
    vessel: str
    what: str


def first_screen(shown: Schedule, whole: Schedule, conditions: Conditions, now: datetime) -> Html:
    """Show the movements and the concerns of `shown`, which is the part of `whole` in view."""
    zone, moves = whole.version.zone, movements(shown)
    soon = [each for each in moves if each.ends_at >= now and each.starts_at < now + AHEAD]
    concerns = sorted(_concerns(shown, whole, conditions, now), key=lambda c: _KINDS.index(c.kind))
    counts = Counter(each.kind.lower() for each in concerns)
    left = [
        markup.heading(
            "The next twelve hours",
            f"{counted(len(soon), 'movement')} from {day_and_time(now, zone)}."
            + " A time marked ? is a guess." * any(each.guessed for each in soon),
        ),
        _movements(soon, shown, now) if soon else markup.paragraph("No ship moves."),
    ]
    rows = ((each.kind, Ship(each.vessel), each.what) for each in concerns)
    right = [
        markup.heading("Needs you", ", ".join(f"{n} {kind}" for kind, n in counts.items())),
        markup.table(("What", "Vessel", "Why"), rows)
        if concerns
        else markup.paragraph("Nothing is unserved, at risk, held back or guessed."),
    ]
    return markup.side_by_side(left, right)


def every_movement(schedule: Schedule) -> Iterator[Html]:
    if moves := movements(schedule):
        yield markup.folded(f"All movements ({len(moves):,})", _movements(moves, schedule))


def _movements(
    moves: Sequence[PlannedMovement], schedule: Schedule, now: datetime | None = None
) -> Html:
    header, *rows = movement_table(moves, schedule.version.zone)

    def row(move: PlannedMovement, cells: tuple[str, ...]) -> tuple[str, ...]:
        time, _, *rest, remarks = cells
        if now:
            # The first screen has the waits beside it, and no room to say them twice.
            remarks = "under way" if move.starts_at < now else ""
        return (time, Ship(move.call.vessel), *rest, remarks)

    return markup.table(header, map(row, moves, rows))


def _concerns(
    shown: Schedule, whole: Schedule, conditions: Conditions, now: datetime
) -> Iterator[Concern]:
    zone, assuming = whole.version.zone, []

    def soon(*times: datetime | None) -> bool:
        return any(time and now <= time < now + AHEAD for time in times)

    for call in sorted(shown.calls, key=lambda each: -(each.waiting_h or 0)):
        if call.status == "unserved":
            yield Concern("Unserved", call.vessel, f"{call.unserved_reason}")
            continue
        if call.berthed_at and call.berthed_at >= now:
            due = min(call.requested_at or call.berthed_at, call.inbound_at or call.berthed_at)
            if due < now + AHEAD:
                yield from _of_an_arrival(call, whole, conditions)
        if soon(call.departs_at) and (call.overstay_h or 0) >= WORTH_SAYING / timedelta(hours=1):
            why = why_it_waits(whole, call, conditions)
            yield Concern(
                "Held back", call.vessel, f"{hours_text(call.overstay_h)} to leave: {why}"
            )
        if call.confirm_with:
            yield Concern("Guessed", call.vessel, f"taken to be still at {call.berth_id}")
        elif call.departure_guessed and soon(call.departs_at):
            leaves = day_and_time(call.departs_at, zone)
            yield Concern("Guessed", call.vessel, f"no record says that it leaves {leaves}")
        if call.assumptions and soon(call.inbound_at, call.berthed_at, call.departs_at):
            assuming.append(call.vessel)
    if released := [each for each in whole.version.summary.notes if each.startswith("Released: ")]:
        more = f" About this plan lists {len(released) - 1} more." * (len(released) > 1)
        yield Concern("At risk", "", released[0] + more)
    if assuming:
        yield Concern("Guessed", "", f"defaults are used for {first_few(assuming, most=3)}")


def _of_an_arrival(
    call: ScheduledCall, whole: Schedule, conditions: Conditions
) -> Iterator[Concern]:
    zone, likely = whole.version.zone, call.arrival_p80_at
    if call.cannot_make_eta:
        asked = day_and_time(call.requested_at, zone)
        yield Concern("At risk", call.vessel, f"it cannot make its ETA of {asked}")
    elif likely and call.berthed_at and likely - call.berthed_at >= WORTH_SAYING:
        planned, late = (day_and_time(time, zone) for time in (call.berthed_at, likely))
        what = f"berths {planned}, but has a 1 in 5 chance of coming after {late}"
        yield Concern("At risk", call.vessel, what)
    if timedelta(hours=call.waiting_h or 0) >= WORTH_SAYING:
        why = why_it_waits(whole, call, conditions)
        yield Concern("Held back", call.vessel, f"{hours_text(call.waiting_h)}: {why}")
