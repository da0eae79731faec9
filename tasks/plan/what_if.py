"""A what-if: the port and its calls as a planner supposes them."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from operator import add

from ...reporting.wording import day_and_time
from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.settings.fleets import Tugs
from ...schemas.settings.places import Closure, name_key
from ...schemas.settings.port import Port
from ...schemas.times import format_duration
from ..closures.in_force import FOR_GOOD
from .berth_options import find_berth
from .builders.stay_rules import berth_named
from .call import Call, find_call
from .request import WhatIf


def supposed_port(port: Port, what_if: WhatIf, now: datetime, terminals: bool = False) -> Port:
    """With `terminals`, a terminal's place can be closed though it is not listed as a berth."""
    berths = {berth.id: berth for berth in port.berths}
    places = [berth_named(name, port) for name in port.terminal_places if terminals]
    listed = port.model_copy(update={"berths": tuple(dict.fromkeys((*port.berths, *places)))})
    for name, span in what_if.closed:
        try:
            berth = find_berth(name, listed)
            berth = berths.get(berth.id, berth)
        except InputError as error:
            raise InputError(f"--close: {error}") from None
        start, end = span or (now, now + FOR_GOOD)
        closure = Closure(start=start.isoformat(), end=end.isoformat())
        berths[berth.id] = berth.model_copy(update={"closures": (*berth.closures, closure)})
    tugs = port.tugs
    for which in what_if.without_tugs:
        tugs = _without_tugs(tugs, which)
    return port.model_copy(update={"berths": tuple(berths.values()), "tugs": tugs})


def supposed_calls(calls: list[Call], what_if: WhatIf) -> list[Call]:
    by_name = {call.name: call for call in calls}
    for name, delay in what_if.late:
        call = find_call(name, by_name.values(), "--late")
        if call.alongside:
            call = replace(call.with_handling(partial(add, delay)), departure_guessed=False)
        eta, etd = (time and time + delay for time in (call.eta, call.etd))
        by_name[call.name] = replace(call, eta=eta, etd=etd, in_channel_since=None)
    return list(by_name.values())


def described(what_if: WhatIf, port: Port) -> tuple[str, ...]:
    def during(span: tuple[datetime, datetime] | None) -> str:
        times = (day_and_time(time, port.zone) for time in span or ())
        return " from {} to {}".format(*times) if span else ""

    return (
        *(f"{name} is closed{during(span)}" for name, span in what_if.closed),
        *(
            f"the port has {which} tug{'s' * (which != '1')} fewer"
            if which.isdecimal()
            else f"the tug {which} is out"
            for which in what_if.without_tugs
        ),
        *(f"{name} is {format_duration(delay)} late" for name, delay in what_if.late),
    )


def _without_tugs(tugs: Tugs | None, which: str) -> Tugs:
    """Take away one tug by its name, or a number of tugs from the end of the list."""
    if tugs is None:
        raise InputError("--without-tug: port.toml describes no tugs. Add [tugs] to it first.")
    fleet = {name_key(tug.id): tug for tug in tugs.fleet or ()}
    if name_key(which) in fleet:
        del fleet[name_key(which)]
        size = len(fleet)
    elif which.isdecimal():
        size = tugs.size - int(which)
    else:
        names = suggest(name_key(which), fleet) if fleet else "Give a number of tugs."
        raise InputError(f"--without-tug: port.toml lists no tug {which!r}. {names}")
    if size < 1:
        raise InputError(
            f"--without-tug: {which!r} leaves none of the {tugs.size} tugs. Keep one at least."
        )
    return tugs.model_copy(update={"size": size, "fleet": tuple(fleet.values())[:size] or None})
