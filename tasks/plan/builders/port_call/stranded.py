"""A vessel alongside that cannot leave as it should must not cost the port its plan."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from .....models.explain.conflict import setting
from .....models.port_call.delay_causes import why_impossible
from .....models.port_call.fcfs import plan_or_unplaced
from .....models.port_call.instance import Berth, Call, Instance
from .....models.port_call.stays import list_stays
from .....models.search.deadline import Deadline
from .....schemas.results.result import Result
from ...problem import Problem, Timetable, without_a_plan
from ..stranded import DURING_A_CLOSURE, NO_DEPARTURE, NOT_ALL_CAN_LEAVE, later_calls


def with_a_way_out(problem: Problem) -> Problem:
    """Return the problem with looser ones to turn to, of which the last always has a plan."""
    if all(call.inbound for call in _instance(problem).calls):
        return problem

    def instead(result: Result) -> Callable[[], Problem] | None:
        return without_a_plan(partial(_looser, problem, result))(result)

    return replace(problem, instead=instead)


def _looser(problem: Problem, result: Result) -> Problem:
    """Ease what is impossible alone, or else give up the shifts, or else ease what clashes."""
    eased = problem
    for name in (call.id for call in _instance(problem).calls if call.inbound is None):
        while _why_impossible(eased, name, closures=True):
            eased = _eased(eased, name, _why_impossible(eased, name, closures=False))
    if eased is not problem:
        return with_a_way_out(eased)
    if without_shifts := problem.instead and problem.instead(result):
        return with_a_way_out(without_shifts())
    while isinstance(
        call := plan_or_unplaced(list_stays(_instance(eased)), Deadline(math.inf)), Call
    ):
        closes = _berth(_instance(eased), call).closures
        assert closes or call.outbound, "A vessel that stays at an open berth always has room."
        eased = _eased(eased, call.id, None if closes else NOT_ALL_CAN_LEAVE)
    return replace(eased, instead=None)


def _why_impossible(problem: Problem, name: str, closures: bool) -> str | None:
    instance = _instance(problem)
    call = next(each for each in instance.calls if each.id == name)
    berth = _berth(instance, call)
    berths = (berth if closures else setting(closures=())(berth),)
    return why_impossible(list_stays(setting(calls=(call,), berths=berths)(instance)), call)


def _eased(problem: Problem, name: str, why_it_stays: str | None) -> Problem:
    """Take away a vessel's departure if there is a reason, and else let it overrun a closure."""
    instance = _instance(problem)
    call = next(each for each in instance.calls if each.id == name)
    berth = _berth(instance, call)
    if why_it_stays:
        later = later_calls(name, {each.id: each.after for each in instance.calls})
        refused = setting(berths={}, outbound=None, after=None, shift=False)
        calls = (refused(each) if each.id in later else each for each in instance.calls)
        instance = _with(setting(calls=tuple(calls))(instance), setting(outbound=None)(call), berth)
        return problem.eased(instance, NO_DEPARTURE.format(name, why_it_stays), later)
    note = DURING_A_CLOSURE.format(name, berth.id)
    if berth.slots == 1:
        first, *others = sorted(berth.closures)
        berth = setting(opens=max(berth.opens, first[1]), closures=tuple(others))(berth)
        return problem.eased(_with(instance, call, berth), note)
    # Its slot becomes a berth of its own, so that the other slots keep their times.
    opens = max(end for _, end in berth.closures)
    own = Berth(id=f"{berth.id} (place of {name})", opens=opens, channel=berth.channel)
    call = setting(berths={own.id: call.berths[berth.id]})(call)
    instance = _with(instance, call, setting(slots=berth.slots - 1)(berth))
    eased = problem.eased(setting(berths=(*instance.berths, own))(instance), note)

    def at_the_real_berth(result: Result) -> Timetable:
        activities = (
            replace(each, resource=berth.id) if each.resource == own.id else each
            for each in result.activities
        )
        return eased.timetable(replace(result, activities=tuple(activities)))

    return replace(eased, timetable=at_the_real_berth)


def _with(instance: Instance, call: Call, berth: Berth) -> Instance:
    calls = tuple(call if each.id == call.id else each for each in instance.calls)
    berths = tuple(berth if each.id == berth.id else each for each in instance.berths)
    return setting(calls=calls, berths=berths)(instance)


def _berth(instance: Instance, alongside: Call) -> Berth:
    return next(berth for berth in instance.berths if berth.id in alongside.berths)


def _instance(problem: Problem) -> Instance:
    assert isinstance(problem.instance, Instance)
    return problem.instance
