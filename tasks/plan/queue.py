"""A long queue is planned as a queue: its ships may wait until it has been worked off."""

from dataclasses import replace
from datetime import datetime, timedelta
from heapq import heapreplace

from ...schemas.settings.guesses import is_default, is_guessed
from ...schemas.settings.port import DAY, Port
from .call import BerthOption, Call
from .rules.apply import berth_closures

LONG = 0.75
"""A queue is long if, served in order, one of its ships waits this share of `max_wait`."""
MARGIN = DAY
"""This allows for the tides and crews that a queue also waits for."""
LONGEST = 30 * DAY


def with_queues(calls: list[Call], port: Port, start: datetime) -> list[Call]:
    """Let the ships in a long queue wait beyond a `max_wait` that the port never stated.

    Each may then wait until the last of the queue has been served, so that any order is open.
    """
    setting, max_wait = "planning.max_wait", port.planning.max_wait
    if not (is_default(port, setting) or is_guessed(port, setting)):
        return calls
    usable = {call.name: _usable(call, port, start) for call in calls}
    free = {o.berth.id: [start] * min(o.berth.slots, len(calls)) for c in calls for o in c.options}
    crowded: set[str] = set()
    for call in sorted(calls, key=lambda call: (not call.alongside, call.ready_at or start)):
        if options := usable[call.name]:
            ready = max(start, call.ready_at or start)
            option = min(options, key=lambda each: free[each.berth.id][0])
            begins = ready if call.alongside else max(ready, free[option.berth.id][0])
            heapreplace(free[option.berth.id], begins + option.handling.duration)
            if begins - ready > LONG * max_wait:
                crowded |= {each.berth.id for each in options}

    def queued(call: Call) -> Call:
        ends = [max(free[o.berth.id]) for o in usable[call.name] if o.berth.id in crowded]
        if call.alongside or not ends:
            return call
        own = min(option.handling.duration for option in call.options)
        wait = min(max(ends) - own - max(start, call.ready_at or start) + MARGIN, LONGEST)
        return replace(call, queue=max(timedelta(0), wait - max_wait))

    return list(map(queued, calls))


def _usable(call: Call, port: Port, start: datetime) -> list[BerthOption]:
    """Leave out the berths that stay closed, and a call whose times the port itself has set."""
    if call.alongside:
        return list(call.options)
    until = start + port.planning.max_wait
    return [
        option
        for option in call.options
        if not call.timetabled
        and not any(a <= start and until <= b for a, b in berth_closures(option.berth, port))
    ]
