"""The berths that each call may use, and how long it would take at each."""

from dataclasses import replace
from datetime import datetime, timedelta

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.settings.places import Berth, name_key
from ...schemas.settings.port import Port
from .call import BerthOption, Call, with_unique_names
from .demand import Demand
from .durations import Durations, Estimate
from .handling import handling_at, is_stated, stay_of
from .rules.berth_types import best_suited, wrong_trade


def calls_with_options(demand: Demand, port: Port, start: datetime, until: datetime) -> list[Call]:
    """Give berths and tugs to the calls that are alongside or could start in before `until`."""
    calls: list[Call] = []
    fitting = [(call, *_fitting_berths(call, port)) for call in demand.calls]
    stays = [(call, stay_of(call, berth)) for call, berths, _ in fitting for berth in berths]
    demand.durations.foresee([stay for call, stay in stays if not is_stated(call)])
    demand.durations.foresee_tows([stay for _, stay in stays])
    for call, berths, refusal in fitting:
        options = tuple(berth_option(call, berth, demand.durations, start) for berth in berths)
        assumed = call.recorded_length_m is None
        tugs = demand.durations.tugs(call.stay_id, call.size.length_m, assumed=assumed)
        call = replace(call, tugs=tugs, options=options, refusal=refusal)
        calls.append(replace(call, departure_guessed=_departure_is_guessed(call, port, start)))
    return with_unique_names([c for c in calls if c.ready_at is None or c.ready_at < until])


def find_berth(name: str, port: Port) -> Berth:
    for berth in port.berths:
        if name_key(name) in berth.keys:
            return berth
    raise InputError(
        f"port.toml has no berth {name!r}. {suggest(name, (b.id for b in port.berths))}"
    )


def with_berth(call: Call, berth: Berth, durations: Durations, start: datetime) -> Call:
    """Return the call with one more berth open to it, whatever that berth's terminal."""
    if call.option_at(berth.id):
        return call
    if call.alongside:
        raise InputError(f"{call.name} is at {call.options[0].berth.id}. Pin only its time.")
    if misfit := _misfit(call, berth, asked=True):
        raise InputError(f"{call.name} does not fit: {misfit}. Choose another berth.")
    option = berth_option(call, berth, durations, start)
    return replace(call, options=(*call.options, option), refusal=None)


def _departure_is_guessed(call: Call, port: Port, start: datetime) -> bool:
    if call.etd:
        return call.alongside and call.etd + port.planning.max_overstay < start
    return any(not option.handling.is_stated for option in call.options)


def _fitting_berths(call: Call, port: Port) -> tuple[list[Berth], str | None]:
    """Return the berths of the call's terminal that it fits, or else why there are none."""
    asked = next((berth for berth in port.berths if berth.id == call.berth), None)
    if call.alongside:
        return [asked or _unlisted_berth(call)], None
    terminal = asked.terminal if asked else call.terminal or call.berth
    others = [
        b
        for b in port.berths
        if b is not asked and terminal and name_key(b.terminal or "") == name_key(terminal)
    ]
    if terminal is None and asked is None and call.latitude is None:
        others = list(port.berths)
    candidates = [asked, *others] if asked else others
    if not candidates:
        wanted = _unlisted_berth(call).id if call.berth or not terminal else f"terminal {terminal}"
        return [], f"{wanted} is not in port.toml: add it, or run `berthwise discover`"
    misfits = {berth.id: _misfit(call, berth, berth is asked) for berth in candidates}
    fitting = best_suited(call, [berth for berth in candidates if not misfits[berth.id]])
    reasons = [f"{misfit}" for misfit in misfits.values()]
    more = f"; and {len(reasons) - 3} more" if len(reasons) > 3 else ""
    return fitting, None if fitting else f"it fits no berth: {'; '.join(reasons[:3])}{more}"


def _unlisted_berth(call: Call) -> Berth:
    if call.latitude is None or call.longitude is None:
        return Berth(id=call.berth or f"the berth of {call.name}")
    where = f"the berth at {call.latitude:.4f}, {call.longitude:.4f}"
    return Berth(id=call.berth or where, position=(call.latitude, call.longitude))


def _misfit(call: Call, berth: Berth, asked: bool) -> str | None:
    longest = berth.length_m or (None if asked else berth.longest_seen_m)
    if longest and call.size.length_m > longest:
        return call.misfit("length_m", berth.id, longest)
    if berth.depth_m and call.size.draught_m > berth.depth_m:
        return call.misfit("draught_m", berth.id, berth.depth_m)
    if berth.depth_m and (leaving_m := call.draught_m("out")) > berth.depth_m:
        return (
            f"it leaves with a draught of {leaving_m:g} m and {berth.id} takes {berth.depth_m:g} m"
        )
    return wrong_trade(call, berth, asked)


def berth_option(call: Call, berth: Berth, durations: Durations, start: datetime) -> BerthOption:
    def transit(hours: float | None, estimate: Estimate) -> Estimate:
        seen = hours is not None and berth.id == call.berth and not call.shifts_from
        return Estimate(timedelta(hours=hours or 0), "observed") if seen else estimate

    stay = stay_of(call, berth)
    return BerthOption(
        berth,
        transit(call.inbound_h, durations.transit("inbound", berth)),
        handling_at(call, berth, durations, start),
        transit(call.outbound_h, durations.transit("outbound", berth)),
        durations.towage(stay, "in"),
        durations.mooring(berth),
        durations.towage(stay, "out"),
    )
