"""The port's settings with the recorded closures among their own, where every rule finds them."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import TypeVar

from ...schemas.settings.channels import Channel
from ...schemas.settings.places import Berth, Closure, name_key
from ...schemas.settings.port import Port
from ...schemas.times import format_time
from ...warehouse.closures import RecordedClosure
from .places import EVERY_CHANNEL, closable_places

FOR_GOOD = timedelta(days=365)
"""A plan takes a closure that has no end to last this much longer."""

Closable = TypeVar("Closable", Berth, Channel)


def with_closures(
    port: Port, recorded: Sequence[RecordedClosure], now: datetime, terminals: bool
) -> Port:
    """Add the closures. With `terminals`, a terminal's place that is closed becomes a berth."""
    places, berths = closable_places(port), {berth.id: berth for berth in port.berths}
    for name in (places.get(name_key(each.place)) for each in recorded if terminals):
        if name in port.terminal_places:
            berths.setdefault(name, Berth(id=name))

    def closed(place: Closable, *names: str) -> Closable:
        more = (
            Closure(
                start=each.closed_from.isoformat(),
                end=(each.closed_until or max(now, each.closed_from) + FOR_GOOD).isoformat(),
            )
            for each in recorded
            if places.get(name_key(each.place)) in names
        )
        return place.model_copy(update={"closures": (*place.closures, *more)})

    changed = {
        "berths": tuple(closed(berth, name) for name, berth in berths.items()),
        "channel": closed(port.channel, EVERY_CHANNEL),
        "channels": tuple(closed(each, EVERY_CHANNEL, each.id) for each in port.channels),
    }
    return port.model_copy(update=changed) if recorded else port


def closure_notes(port: Port, recorded: Sequence[RecordedClosure], until: datetime) -> list[str]:
    """List the recorded closures that bear on a plan, and those that it cannot keep."""
    places, last = closable_places(port), until + port.planning.longest_delay
    return [
        f"Closed: {described(each, port)}."
        if name_key(each.place) in places
        else f"This closure is not kept, as port.toml has no such place: {described(each, port)}."
        for each in recorded
        if each.closed_from < last
    ]


def stated_closures(place: str, port: Port) -> tuple[Closure, ...]:
    """Return the closures that the settings themselves give a berth or a channel."""
    places = {each.id: each for each in (*port.channels, *port.berths)} | {
        EVERY_CHANNEL: port.channel
    }
    return places[place].closures if place in places else ()


def described(closure: RecordedClosure, port: Port) -> str:
    """Word a closure, as in "N1 from 2026-03-10 06:00 until further notice (crane repair)"."""
    start, end = (
        format_time(at, port.zone) or "further notice"
        for at in (closure.closed_from, closure.closed_until)
    )
    place = "the channel" if closure.place == EVERY_CHANNEL else closure.place
    return f"{place} from {start} until {end}" + (f" ({closure.reason})" if closure.reason else "")
