"""What the published plan told each vessel, and what a planner has pinned."""

from dataclasses import dataclass, replace
from datetime import timedelta

from .....schemas.errors import InputError
from .....schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall
from ...context import PlanningContext
from ...durations import Estimate
from ...grid import Grid
from ...request import Pin
from ...translate import earlier_calls
from ...visits import Visit, berth_named, named, with_berth


@dataclass(frozen=True)
class Promise:
    told: ScheduledCall | None = None
    """Its call in the published plan, if that served it."""
    pin: Pin | None = None
    newly_pinned: bool = False


def promised(
    context: PlanningContext, visits: list[Visit], grid: Grid
) -> tuple[list[Visit], dict[str, Promise]]:
    """The visits as the promises bear on them, and each one's promise by its name."""
    basis, order = context.basis, context.request
    earlier = earlier_calls(visits, basis, context.as_of) if basis else {}
    pins = {v.name: pin for v in visits if (pin := _still_pinned(v, earlier.get(v.name)))}
    for name in order.unpin:
        pins.pop(named(name, visits, "--unpin").name, None)
    new = {named(pin.vessel, visits, "--pin").name: pin for pin in order.pins}
    promises, changed = {}, []
    for visit in visits:
        told, pin = earlier.get(visit.name), new.get(visit.name) or pins.get(visit.name)
        told = told if told and told.status != "unserved" else None
        if basis and told:
            visit = _as_told(visit, told, basis, context, grid)
        if pin and pin.berth:
            try:
                berth = berth_named(pin.berth, context.port)
                visit = with_berth(visit, berth, context.demand.durations, grid.origin)
                pin = replace(pin, berth=berth.id)
            except InputError as error:
                if visit.name in new:
                    raise InputError(f"--pin: {error}") from None
        promises[visit.name] = Promise(told, pin, visit.name in new)
        changed.append(visit)
    return changed, promises


def _still_pinned(visit: Visit, call: ScheduledCall | None) -> Pin | None:
    """A pin lasts until the movement that it is about."""
    if call is None or (visit.request.alongside and call.status != "alongside"):
        return None
    pinned = call.pinned_berth or call.pinned_at
    return Pin(visit.name, call.pinned_berth, call.pinned_at) if pinned else None


def _as_told(
    visit: Visit, told: ScheduledCall, basis: Schedule, context: PlanningContext, grid: Grid
) -> Visit:
    """A movement is taken to be under way for its planned span, unless the data says otherwise."""
    request, now = visit.request, grid.origin
    own = {each.kind: each for each in basis.activities if each.vessel == told.vessel}
    comes, goes = own.get("inbound") or own.get("shift"), own.get("outbound")

    def kept(estimate: Estimate, sailing: ScheduledActivity | None) -> Estimate:
        """Another day's history must not break a promise that is frozen."""
        if not (estimate.sample_size and sailing and sailing.ends_at):
            return estimate
        planned = sailing.ends_at - sailing.starts_at
        frozen = sailing.starts_at < now + context.port.planning.freeze
        differs = grid.steps(estimate.duration) != grid.steps(planned)
        return replace(estimate, duration=planned) if frozen and differs else estimate

    options = tuple(
        replace(each, inbound=kept(each.inbound, comes), outbound=kept(each.outbound, goes))
        if each.berth.id == told.berth_id
        else each
        for each in visit.options
    )
    if request.alongside:
        sailing = goes or _shift_from(told, basis)
        seen_there = (time for time in (request.etd, request.last_at) if time)
        on_time = sailing and all(time <= sailing.starts_at for time in seen_there)
    else:
        sailing, asked = comes, max(filter(None, (told.requested_at, told.berthed_at)), default=now)
        on_time = request.eta and request.eta <= asked and not request.at_anchor
    visit = replace(visit, options=options)
    if not (sailing and on_time and sailing.starts_at < now < (sailing.ends_at or now)):
        return visit
    if request.alongside:
        visit = visit.with_handling(lambda _: timedelta(0))
    return replace(visit, under_way_since=sailing.starts_at)


def _shift_from(told: ScheduledCall, basis: Schedule) -> ScheduledActivity | None:
    calls = {call.vessel for call in basis.calls if call.vessel_id == told.vessel_id}
    shifts = (each for each in basis.activities if each.kind == "shift" and each.vessel in calls)
    return next((each for each in shifts if each.starts_at == told.departs_at), None)
