"""The berth plan, with its times moved to those of the movements."""

from dataclasses import replace

from .....schemas.results.result import Outcome, Result
from .....schemas.results.schedule import ScheduledActivity, ScheduledCall
from ...grid import Grid
from ...problem import Timetable
from ...translate import scheduled_activities
from .berth_plan import Booking
from .crew_names import CrewNames
from .movements import LinkedMovement, Stay


def timetable(
    bookings: list[Booking], stays: list[Stay], crews: CrewNames, result: Result
) -> Timetable:
    grid = crews.grid
    shifting = {booking.call.name for booking in bookings if booking.shifts_in}
    activities = [
        replace(each, kind="shift") if each.kind == "inbound" and each.vessel in shifting else each
        for each in scheduled_activities(result, grid)
    ]
    sailings = {
        (each.vessel, "out" if each.kind == "outbound" else "in"): each
        for each in activities
        if each.resource_kind == "channel"
    }

    def linked_causes(stay: Stay) -> list[str]:
        own = [m for m in (stay.arrival, stay.departure) if m and m.call is stay.booking.call]
        return [
            link.cause
            for move in own
            for link in move.follows
            if link.cause and ends(link.ahead) + link.lag > move.earliest
        ]

    def ends(move: LinkedMovement) -> int:
        return grid.up(sailings[move.call.name, move.direction].ends_at or grid.origin)

    outcomes = {outcome.vessel: outcome for outcome in result.outcomes}
    rows = {booking.call.name: booking.row for booking in bookings}
    for stay in stays:
        name = stay.booking.call.name
        arrival, departure = (
            move and sailings[move.call.name, move.direction]
            for move in (stay.arrival, stay.departure)
        )
        row = rows[name] = replace(
            _delayed(stay.booking.row, outcomes.get(name), linked_causes(stay), grid),
            inbound_at=arrival and arrival.starts_at,
            berthed_at=arrival and arrival.ends_at,
            departs_at=departure and departure.starts_at,
        )
        span = (row.berthed_at or grid.origin, row.departs_at)
        activities.append(
            ScheduledActivity(name, "alongside", "berth", stay.option.berth.id, *span)
        )
    activities.sort(key=lambda each: each.starts_at)
    return Timetable(list(rows.values()), activities, tuple(crews.weak_tows(activities)))


def _delayed(
    row: ScheduledCall, outcome: Outcome | None, linked: list[str], grid: Grid
) -> ScheduledCall:
    """Add the crews' delays to a row. A departure is not late just because the arrival was."""
    if outcome is None:
        return row
    kept = max(0, outcome.outbound_wait_steps - outcome.inbound_wait_steps)
    # The model can only guess why one movement follows another.
    guesses = ("berth", "previous call", "other calls")
    causes = [*linked, *(each for each in outcome.held_by if each not in guesses)]
    if not causes and (outcome.inbound_wait_steps or kept):
        causes = ["other calls"]
    return replace(
        row,
        waiting_h=(row.waiting_h or 0) + grid.hours(outcome.inbound_wait_steps),
        overstay_h=(row.overstay_h or 0) + grid.hours(kept),
        held_by=tuple(dict.fromkeys((*row.held_by, *causes))),
    )
