"""Guessed departures give way to the arrivals that are on record."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta

from ...schemas.settings.port import Port
from .call import Call
from .durations import Estimate

NEXT_ARRIVAL = "next arrival"
"""The source of a handling time that was cut short to free the berth."""


def yielding_to_arrivals(calls: list[Call], port: Port, start: datetime) -> list[Call]:
    """Cut a guessed stay short where it would keep a logged arrival from its berth."""
    at_berth: dict[str, list[Call]] = defaultdict(list)
    for call in calls:
        if call.options and call.options[0].berth.id == call.berth and call.has_own_time:
            at_berth[call.options[0].berth.id].append(call)
    cut: dict[str, Call] = {}
    for own in at_berth.values():
        there: list[Call] = []
        for call in sorted(own, key=lambda each: (not each.alongside, each.eta or start)):
            if call.eta and call.eta > start:
                there = [each for each in there if _holds_berth_against(each, call, port, start)]
                # Of those that may have gone, the first to be done is the likeliest.
                unsure = [each for each in there if _yields(each, call)]
                unsure.sort(key=lambda each: _leaves_at(each, start))
                for each in unsure[: max(0, len(there) + 1 - call.options[0].berth.slots)]:
                    cut[each.name] = _leaving_by(each, _needed_at(each, call, port), start)
                    there.remove(each)
            there.append(call)
    return [cut.get(call.name, call) for call in calls]


def _leaves_at(call: Call, start: datetime) -> datetime:
    return max(call.eta or start, start) + call.options[0].handling.duration


def _needed_at(call: Call, arrival: Call, port: Port) -> datetime:
    """Return when a vessel must leave, so as to be out of the way of the next."""
    assert arrival.ready_at
    channel = port.channel_of(call.options[0].berth)
    meet = channel.one_way or channel.is_wide(min(call.size.beam_m, arrival.size.beam_m))
    step = timedelta(minutes=port.planning.step_minutes)
    return arrival.ready_at - (call.options[0].outbound.duration + step if meet else timedelta(0))


def _holds_berth_against(call: Call, arrival: Call, port: Port, start: datetime) -> bool:
    """Say whether a vessel is still in the way. A guess is not trusted to the last minute."""
    wanted_at = _needed_at(call, arrival, port) if call.departure_guessed else arrival.eta
    return call.vessel_id != arrival.vessel_id and _leaves_at(call, start) > (wanted_at or start)


def _yields(call: Call, arrival: Call) -> bool:
    """Say whether a stay gives way. Among calls that only ask for a time, the later one queues."""
    if call.eta is None:
        return call.may_have_left or (call.presumed_alongside and arrival.timetabled)
    in_turn = call.timetabled and arrival.timetabled and call.eta != arrival.eta
    return call.departure_guessed and in_turn


def _leaving_by(call: Call, moment: datetime, start: datetime) -> Call:
    left = Estimate(max(moment - (call.eta or start), timedelta(0)), NEXT_ARRIVAL)
    return replace(call, options=tuple(replace(each, handling=left) for each in call.options))
