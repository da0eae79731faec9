"""A movement that cannot be made is taken out of the berth plan, with all that depends on it."""

from collections import defaultdict
from dataclasses import replace

from ...translate import unserved
from ..stranded import NO_DEPARTURE, STILL_THERE
from .berth_plan import BerthPlan, Booking
from .movements import LinkedMovement


def without(plan: BerthPlan, impossible: list[tuple[LinkedMovement, str]]) -> BerthPlan:
    """Leave a call that cannot come unserved, and keep one that cannot leave at its berth."""
    reasons = {(move.call.name, move.direction): reason for move, reason in impossible}
    bookings, notes = {each.call.name: each for each in plan.bookings}, [*plan.notes]
    stuck: dict[str, str] = {}
    staying: dict[str | None, list[str]] = defaultdict(list)
    turned_away: set[str] = set()
    served = (each for each in plan.bookings if each.row.status != "unserved")
    for booking in sorted(served, key=lambda b: (b.row.status == "planned", b.row.berthed_at or 0)):
        call, row = booking.call, booking.row
        refusal = reasons.get((call.name, "in")) or stuck.get(call.vessel_id)
        option, there = call.option_at(row.berth_id), staying[row.berth_id]
        if option and not call.alongside and len(there) >= option.berth.slots:
            refusal = refusal or f"its berth {row.berth_id} is held by {', '.join(there)}"
        if refusal:
            bookings[call.name] = Booking(call, unserved(call, refusal), False)
            turned_away.add(call.vessel_id)
            continue
        if reason := reasons.get((call.name, "out")):
            notes.append(NO_DEPARTURE.format(call.name, reason))
            row = replace(row, departs_at=None, overstay_h=0.0)
            stuck[call.vessel_id] = STILL_THERE.format(call.name)
        if row.departs_at is None:
            there.append(call.name)
        shifts_in = booking.shifts_in and call.vessel_id not in turned_away
        bookings[call.name] = replace(booking, row=row, shifts_in=shifts_in)
        turned_away.discard(call.vessel_id)
    return replace(plan, bookings=list(bookings.values()), notes=notes)
