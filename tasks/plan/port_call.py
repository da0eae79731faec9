"""The builder of `port-call` instances."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import timedelta

from ...models.port_call import instance as model
from ...schemas.port import Port
from .durations import Estimate
from .grid import Grid
from .problem import Problem
from .shifts import pilot_shifts
from .visits import Option, Visit


@dataclass
class _Call:
    """A visit on the grid, with its neighbours in the same vessel's itinerary."""

    visit: Visit
    before: "_Call | None" = None
    after: "_Call | None" = None
    shifts_in: bool = False
    ready: int = 0
    latest: int = 0


def build(
    visits: list[Visit], port: Port, grid: Grid, horizon: int, shifts: bool = True
) -> Problem:
    """Without `shifts`, a vessel that changes berths leaves the port and comes in again."""
    calls = _itineraries(visits, port, grid, shifts)
    places, notes = _extra_places(calls, grid)
    built = tuple(_call(call, calls, places, port, grid, horizon) for call in calls)
    used = {option.berth.id: option.berth for call in calls for option in call.visit.options}
    berths = [model.Berth(id=berth.id, slots=berth.slots) for berth in used.values()]
    berths += [model.Berth(id=place) for place in places.values()]
    last_step = max(
        (last for call in built for _, move in call.movements() for _, last in move.windows),
        default=0,
    )
    gaps = port.pilots.repositioning
    same, opposite = grid.steps(gaps.same_direction), grid.steps(gaps.opposite_direction)
    repositioning = {"in": {"in": same, "out": opposite}, "out": {"in": opposite, "out": same}}
    pilots = model.Pilots(
        repositioning=model.Repositioning.model_validate(repositioning),
        shifts=pilot_shifts(port, grid, last_step),
    )
    instance = model.Instance(
        step_minutes=port.planning.step_minutes,
        berths=tuple(berths),
        channel=model.Channel(
            headway=grid.steps(port.channel.headway), one_way=port.channel.one_way
        ),
        pilots=pilots if port.pilots.shifts else None,
        calls=built,
    )
    real = {
        place: visit.options[0].berth.id for visit in visits if (place := places.get(visit.name))
    }
    has_shifts = any(call.shifts_in for call in calls)
    fallback = (lambda: build(visits, port, grid, horizon, shifts=False)) if has_shifts else None
    if not shifts:
        notes.append(
            "The shifts between berths found no room, so each is planned as a "
            "departure and an arrival."
        )
    return Problem(instance, [call.visit for call in calls], real, notes, fallback)


def _itineraries(visits: list[Visit], port: Port, grid: Grid, shifts: bool) -> list[_Call]:
    """Link each vessel's calls, and settle when each may start in."""
    calls: list[_Call] = []
    last_of: dict[str, _Call] = {}
    for visit in visits:
        call, before = _Call(visit), last_of.get(visit.request.vessel_id)
        calls.append(call)
        if not visit.options:
            continue
        if before and visit.request.eta:
            call.shifts_in = shifts and visit.request.shifts_from == before.visit.request.stay_id
            if call.shifts_in:
                shift = Estimate(port.defaults.shift, "default")
                call.visit = replace(
                    visit, options=tuple(replace(o, inbound=shift) for o in visit.options)
                )
        if ready_at := call.visit.ready_at:
            leaves_at = before.visit.request.etd if before and call.shifts_in else None
            call.ready = max(0, grid.up(max(ready_at, leaves_at or ready_at)))
            call.latest = call.ready + port.planning.max_wait // grid.step
        if before and visit.request.eta:
            _make_way(before, call, grid)
            if min(_done(before, option, grid) for option in before.visit.options) > call.latest:
                reason = f"the vessel is still at its berth for {before.visit.name}"
                call.visit, call.shifts_in = replace(visit, options=(), refusal=reason), False
                continue
            before.after, call.before = call, before
        last_of[visit.request.vessel_id] = call
    return calls


def _make_way(before: _Call, call: _Call, grid: Grid) -> None:
    """A vessel's next call says more of when it leaves than an estimate does."""

    def shortened(option: Option) -> Option:
        leaving = 0 if call.shifts_in else _transit(option.outbound, grid)
        room = max(1, call.ready - leaving - _arrives(before, option, grid)) * grid.step
        if option.handling.source == "stated" or option.handling.duration <= room:
            return option
        return replace(option, handling=Estimate(room, "next call"))

    before.visit = replace(before.visit, options=tuple(map(shortened, before.visit.options)))


def _transit(estimate: Estimate, grid: Grid) -> int:
    return max(1, grid.steps(estimate.duration))


def _arrives(call: _Call, option: Option, grid: Grid) -> int:
    return 0 if call.visit.request.alongside else call.ready + _transit(option.inbound, grid)


def _done(call: _Call, option: Option, grid: Grid) -> int:
    """The first step at which it could leave this berth."""
    etd = call.visit.request.etd
    worked = _arrives(call, option, grid) + grid.steps(option.handling.duration)
    return max(worked, grid.up(etd) if etd else 0)


def _extra_places(calls: list[_Call], grid: Grid) -> tuple[dict[str, str], list[str]]:
    """Where more vessels lie than a berth has slots, the first to leave get places of their own."""
    alongside: dict[str, list[_Call]] = defaultdict(list)
    for call in calls:
        if call.visit.request.alongside:
            alongside[call.visit.options[0].berth.id].append(call)
    places, notes = {}, []
    for berth, there in alongside.items():
        slots = there[0].visit.options[0].berth.slots
        there.sort(key=lambda call: -_done(call, call.visit.options[0], grid))
        places |= {
            call.visit.name: f"{berth} (extra place {n})" for n, call in enumerate(there[slots:], 1)
        }
        if len(there) > slots:
            notes.append(
                f"{len(there)} vessels are at {berth}, which has slots = {slots} in port.toml."
            )
    return places, notes


def _call(
    call: _Call, calls: list[_Call], places: dict[str, str], port: Port, grid: Grid, horizon: int
) -> model.Call:
    visit, request, costs = call.visit, call.visit.request, port.costs
    shifts_out = call.after is not None and call.after.shifts_in
    piloted = visit.size.length_m >= port.pilots.from_length_m
    wide_from = port.channel.wide_from_beam_m
    options = {
        places.get(visit.name, option.berth.id): model.Option(
            handling=grid.steps(option.handling.duration),
            cost=costs.other_berth if _is_other(option, visit, port) else 0,
            inbound_duration=None if request.alongside else _transit(option.inbound, grid),
            outbound_duration=0 if shifts_out else _transit(option.outbound, grid),
        )
        for option in visit.options
    }
    inbound = model.Movement(
        windows=((call.ready, call.latest),),
        duration=_transit(visit.options[0].inbound, grid) if options else 0,
        target=call.ready,
        delay_cost=round(costs.waiting_per_hour * grid.hours(1), 2),
        pilot=piloted if request.pilot_in is None else request.pilot_in,
    )
    outbound = None
    done = [_done(call, option, grid) for option in visit.options]
    if done and (
        min(done) < horizon or call.after or _berth_is_wanted(call, min(done), calls, grid)
    ):
        patience: timedelta = port.planning.max_wait + port.planning.max_overstay
        last = max(done) + patience // grid.step
        outbound = model.Movement(
            windows=(
                (min(done), max(last, call.after.latest) if call.after and shifts_out else last),
            ),
            duration=next(iter(options.values())).outbound_duration or 0,
            target=done[0],
            delay_cost=round(costs.late_departure_per_hour * grid.hours(1), 2),
            pilot=not shifts_out and (piloted if request.pilot_out is None else request.pilot_out),
        )
    return model.Call(
        id=visit.name,
        wide=wide_from is not None and visit.size.beam_m >= wide_from,
        unserved_cost=None if request.alongside else costs.unserved_call,
        after=call.before.visit.name if call.before else None,
        shift=call.shifts_in,
        berths=options,
        inbound=None if request.alongside else inbound,
        outbound=outbound,
    )


def _is_other(option: Option, visit: Visit, port: Port) -> bool:
    asked = visit.request.berth
    return option.berth.id != asked and any(berth.id == asked for berth in port.berths)


def _berth_is_wanted(call: _Call, free_from: int, calls: list[_Call], grid: Grid) -> bool:
    """Whether another call could still follow this one, so that its departure must be planned."""
    berths = {option.berth.id for option in call.visit.options}
    return any(
        option.berth.id in berths and other.latest + _transit(option.inbound, grid) >= free_from
        for other in calls
        if other is not call and not other.visit.request.alongside
        for option in other.visit.options
    )
