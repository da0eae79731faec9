"""The berth plan, with its times moved to those of the movements."""

from dataclasses import replace

from .....schemas.results.result import Outcome, Result
from .....schemas.results.schedule import ScheduledActivity, ScheduledCall
from ...grid import Grid
from ...problem import Timetable
from ...translate import scheduled_activities
from .berth_plan import Booking
from .movements import Move, Stay


def timetable(bookings: list[Booking], stays: list[Stay], grid: Grid, result: Result) -> Timetable:
    shifting = {booking.visit.name for booking in bookings if booking.shifts_in}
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
        own = [m for m in (stay.comes, stay.goes) if m and m.booking is stay.booking]
        return [
            link.cause
            for move in own
            for link in move.follows
            if link.cause and ends(link.move) + link.lag > move.requested
        ]

    def ends(move: Move) -> int:
        return grid.up(sailings[move.booking.visit.name, move.direction].ends_at or grid.origin)

    outcomes = {outcome.vessel: outcome for outcome in result.outcomes}
    calls = {booking.visit.name: booking.call for booking in bookings}
    for stay in stays:
        name = stay.booking.visit.name
        comes, goes = (
            move and sailings[move.booking.visit.name, move.direction]
            for move in (stay.comes, stay.goes)
        )
        call = calls[name] = replace(
            _delayed(stay.booking.call, outcomes.get(name), linked_causes(stay), grid),
            inbound_at=comes and comes.starts_at,
            berthed_at=comes and comes.ends_at,
            departs_at=goes and goes.starts_at,
        )
        span = (call.berthed_at or grid.origin, call.departs_at)
        activities.append(
            ScheduledActivity(name, "alongside", "berth", stay.option.berth.id, *span)
        )
    return Timetable(list(calls.values()), sorted(activities, key=lambda each: each.starts_at))


def _delayed(
    call: ScheduledCall, outcome: Outcome | None, linked: list[str], grid: Grid
) -> ScheduledCall:
    """A late departure that only follows from the late arrival is no wait of its own."""
    if outcome is None:
        return call
    kept = max(0, outcome.outbound_wait_steps - outcome.inbound_wait_steps)
    # The model can only guess why one movement follows another.
    guesses = ("berth", "previous call", "other calls")
    causes = [*linked, *(each for each in outcome.held_by if each not in guesses)]
    if not causes and (outcome.inbound_wait_steps or kept):
        causes = ["other calls"]
    return replace(
        call,
        waiting_h=(call.waiting_h or 0) + grid.hours(outcome.inbound_wait_steps),
        overstay_h=(call.overstay_h or 0) + grid.hours(kept),
        held_by=tuple(dict.fromkeys((*call.held_by, *causes))),
    )
