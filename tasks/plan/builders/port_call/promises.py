"""What the published plan told each vessel, and what a planner has pinned."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import timedelta

from .....schemas.errors import InputError
from .....schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall
from ...berth_options import find_berth, with_berth
from ...call import Call, find_call
from ...context import PlanningContext
from ...durations import Estimate
from ...grid import Grid
from ...request import Pin, PlanRequest
from ...translate import earlier_rows


@dataclass(frozen=True)
class Promise:
    told: ScheduledCall | None = None
    """The call's row in the published plan, if that plan served it."""
    pin: Pin | None = None
    newly_pinned: bool = False
    departure_guessed: bool = False


def apply_promises(
    context: PlanningContext, calls: list[Call], grid: Grid
) -> tuple[list[Call], dict[str, Promise]]:
    """Return the calls as the promises change them, and each call's promise by its name."""
    basis, request = context.basis, context.request
    earlier = earlier_rows(calls, basis, context.as_of) if basis else {}
    pins, new = pins_in_force(request, calls, earlier)
    promises, changed = {}, []
    for call in calls:
        told, pin = earlier.get(call.name), new.get(call.name) or pins.get(call.name)
        told = told if told and told.status != "unserved" else None
        if basis and told:
            told = _binding_part(told, call)
            call = _as_told(call, told, basis, context, grid)
        if pin and pin.berth:
            try:
                berth = find_berth(pin.berth, context.port)
                call = with_berth(call, berth, context.demand.durations, grid.origin)
                pin = replace(pin, berth=berth.id)
            except InputError as error:
                if call.name in new:
                    raise InputError(f"--pin: {error}") from None
        promises[call.name] = Promise(told, pin, call.name in new, call.departure_guessed)
        changed.append(call)
    return changed, promises


def pins_in_force(
    request: PlanRequest, calls: list[Call], earlier: Mapping[str, ScheduledCall]
) -> tuple[dict[str, Pin], dict[str, Pin]]:
    """Return the pins that stand from the published plan, and the new ones, by their calls."""
    pins = {c.name: pin for c in calls if (pin := _still_pinned(c, earlier.get(c.name)))}
    for name in request.unpin:
        pins.pop(find_call(name, calls, "--unpin").name, None)
    return pins, {find_call(pin.vessel, calls, "--pin").name: pin for pin in request.pins}


def _binding_part(told: ScheduledCall, call: Call) -> ScheduledCall:
    """Leave out a departure that was or is a guess, and a start in that events have overtaken."""
    guessed = told.departure_guessed or call.departure_guessed
    return replace(
        told,
        inbound_at=None if call.in_channel_since else told.inbound_at,
        departs_at=None if guessed else told.departs_at,
    )


def _still_pinned(call: Call, row: ScheduledCall | None) -> Pin | None:
    """Return an earlier plan's pin, which lasts until the movement that it is about."""
    if row is None or (call.alongside and row.status != "alongside"):
        return None
    pinned = row.pinned_berth or row.pinned_at
    return Pin(call.name, row.pinned_berth, row.pinned_at) if pinned else None


def _as_told(
    call: Call, told: ScheduledCall, basis: Schedule, context: PlanningContext, grid: Grid
) -> Call:
    """Take a movement to be under way for its planned span, unless the data says otherwise."""
    now = grid.origin
    own = {each.kind: each for each in basis.activities if each.vessel == told.vessel}
    arrival = own.get("inbound") or own.get("shift")
    departure = own.get("outbound") if told.departs_at else None

    def kept(estimate: Estimate, sailing: ScheduledActivity | None) -> Estimate:
        """Keep a frozen movement's planned transit, so that new history breaks no promise."""
        if not (estimate.sample_size and sailing and sailing.ends_at):
            return estimate
        planned = sailing.ends_at - sailing.starts_at
        frozen = sailing.starts_at < now + context.port.planning.freeze
        differs = grid.steps(estimate.duration) != grid.steps(planned)
        return replace(estimate, duration=planned) if frozen and differs else estimate

    options = tuple(
        replace(each, inbound=kept(each.inbound, arrival), outbound=kept(each.outbound, departure))
        if each.berth.id == told.berth_id
        else each
        for each in call.options
    )
    if call.alongside:
        sailing = departure or _shift_from(told, basis)
        seen_there = (time for time in (call.etd, call.last_at) if time)
        on_time = sailing and all(time <= sailing.starts_at for time in seen_there)
    else:
        sailing, asked = (
            arrival,
            max(filter(None, (told.requested_at, told.berthed_at)), default=now),
        )
        on_time = call.eta and call.eta <= asked and not (call.at_anchor or call.in_channel_since)
    call = replace(call, options=options)
    if not (sailing and on_time and sailing.starts_at < now < (sailing.ends_at or now)):
        return call
    if call.alongside:
        call = call.with_handling(lambda _: timedelta(0))
    return replace(call, under_way_since=sailing.starts_at)


def _shift_from(told: ScheduledCall, basis: Schedule) -> ScheduledActivity | None:
    names = {row.vessel for row in basis.calls if row.vessel_id == told.vessel_id}
    shifts = (each for each in basis.activities if each.kind == "shift" and each.vessel in names)
    return next((each for each in shifts if each.starts_at == told.departs_at), None)
