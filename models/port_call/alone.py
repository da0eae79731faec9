"""Find what bars a call whatever the other calls do, which is a proof that needs no search."""

from ..fields import LICENCE, WORK
from .instance import Call
from .stays import Starts, Stays
from .traffic import HORSEPOWER, Traffic


def why_never_staffed(stays: Stays, call: Call) -> str | None:
    """Say which crew the call could not get even in an empty port, if there is one."""
    empty, reason = Traffic.empty(stays.instance, 0), None
    for pair in stays.options[call.id]:
        reason = next(filter(None, (_shortage(empty, starts) for starts in pair)), None)
        if reason is None:
            break
    return reason


def with_those_alongside(stays: Stays) -> Traffic:
    """Return the traffic in which each vessel alongside holds its berth as long as it must."""
    traffic = Traffic.empty(stays.instance, stays.horizon)
    for call in stays.instance.calls:
        traffic = hold_if_alongside(traffic, stays, call, 1)
    return traffic


def hold_if_alongside(traffic: Traffic, stays: Stays, call: Call, vessels: int) -> Traffic:
    """Hold its berth for as long as it is sure to: until its handling is done."""
    if call.inbound is not None or not stays.options[call.id]:
        return traffic
    _, leaves = stays.options[call.id][0]
    return traffic.with_berth_held(leaves.berth.id, 0, int(leaves.steps[0]), vessels)


def finds_a_berth(stays: Stays, traffic: Traffic, call: Call) -> bool:
    """Say whether one of the call's berths is free for the whole of one of its stays."""
    for comes, leaves in stays.options[call.id]:
        done = leaves.steps[stays.choices.first_exit[comes.parts] - leaves.first]
        if (done <= traffic.free_until(comes.berth, comes.steps + comes.duration)).any():
            return True
    return False


def _shortage(empty: Traffic, starts: Starts) -> str | None:
    for name, barred in empty.obstacles(starts, starts.steps):
        if not barred.all():
            continue
        assert starts.movement is not None
        fleet, needed = empty.instance.tugs, starts.movement.tugs
        if name == "tugs" and fleet and needed > fleet.size:
            return f"it needs {needed} tug{'s' * (needed > 1)}, and the port has {fleet.size}"
        if name == HORSEPOWER and fleet:
            power = sum(each.size * each.horsepower for each in fleet.classes)
            return f"it needs {starts.movement.horsepower} horsepower, and all tugs have {power}"
        moves = "come in" if starts.direction == "in" else "leave"
        if name == LICENCE:
            return f"no pilot whose licence covers it is on duty whenever it may {moves}"
        unit = next(unit for crew, (_, unit) in WORK.items() if crew == name)
        who = "boatmen team" if name == "boatmen" else unit
        return f"it needs 1 {who}, and the port has 0 on duty whenever it may {moves}"
    return None
