"""The rules of `cranes`, checked on a finished plan with no help from the solver."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, pairwise

from .instance import Crane, Instance, Vessel
from .plan import Leg, Plan, Stay


def faults(instance: Instance, plan: Plan) -> list[str]:
    """Return a message for every rule that the plan breaks."""
    if malformed := list(_well_formed(instance, plan)) or list(_paths_join(instance, plan)):
        return malformed
    rules = (
        _on_the_quay,
        _in_time,
        _in_its_windows,
        _where_it_may_lie,
        _hulls_apart,
        _cranes_apart,
        _bays_worked,
        _work_continues,
        _cranes_assigned,
    )
    return [fault for rule in rules for fault in rule(instance, plan)]


def costs(instance: Instance, plan: Plan) -> dict[str, float]:
    """Return the seven parts of the objective."""
    names = ("position", "early", "late", "overdue", "moves", "work", "assignments")
    parts: dict[str, float] = dict.fromkeys(names, 0.0)
    fees = {crane.id: crane.assignment_cost for crane in instance.cranes}
    for vessel, stay in _stays(instance, plan):
        parts["position"] += vessel.position_cost * abs(stay.position - vessel.preferred_position)
        parts["early"] += vessel.early_cost * max(0, vessel.eta - stay.start)
        parts["late"] += vessel.late_cost * max(0, stay.start - vessel.eta)
        parts["overdue"] += vessel.overdue_cost * max(0, stay.end - vessel.due)
        parts["assignments"] += sum(fees[crane] for crane in stay.cranes)
    for crane, legs in _paths(instance, plan):
        for leg in legs:
            if leg.vessel is None:
                parts["moves"] += crane.move_cost * (leg.end - leg.start)
            else:
                parts["work"] += crane.work_cost * (leg.end - leg.start)
    return parts


def _stays(instance: Instance, plan: Plan) -> list[tuple[Vessel, Stay]]:
    stays = {stay.vessel: stay for stay in plan.stays}
    return [(vessel, stays[vessel.id]) for vessel in instance.vessels]


def _paths(instance: Instance, plan: Plan) -> list[tuple[Crane, tuple[Leg, ...]]]:
    legs = {path.crane: path.legs for path in plan.paths}
    return [(crane, legs[crane.id]) for crane in instance.cranes]


def _work_on(vessel: Vessel, plan: Plan) -> list[tuple[str, Leg]]:
    return [(p.crane, leg) for p in plan.paths for leg in p.legs if leg.vessel == vessel.id]


def _well_formed(instance: Instance, plan: Plan) -> Iterator[str]:
    vessels, cranes = [v.id for v in instance.vessels], [c.id for c in instance.cranes]
    stays, paths = Counter(s.vessel for s in plan.stays), Counter(p.crane for p in plan.paths)
    yield from (f"{name} has {stays[name]} stays" for name in vessels if stays[name] != 1)
    yield from (f"{name} has {paths[name]} paths" for name in cranes if paths[name] != 1)
    worked = {leg.vessel for path in plan.paths for leg in path.legs if leg.vessel is not None}
    assigned = {crane for stay in plan.stays for crane in stay.cranes}
    yield from (f"{name} is not a vessel" for name in sorted({*stays, *worked} - {*vessels}))
    yield from (f"{name} is not a crane" for name in sorted({*paths, *assigned} - {*cranes}))


def _paths_join(instance: Instance, plan: Plan) -> Iterator[str]:
    for crane, legs in _paths(instance, plan):
        free, cell = 0, crane.position
        for leg in legs:
            span = f"[{leg.start}, {leg.end})"
            if not free <= leg.start < leg.end <= instance.horizon:
                yield f"{crane.id} has a leg over {span}, out of order or outside the horizon"
            if not 0 <= leg.cell < instance.quay_length:
                yield f"{crane.id} leaves the quay, for cell {leg.cell}"
            if leg.vessel is not None and leg.cell != cell:
                yield f"{crane.id} works at cell {leg.cell} over {span}, but stands at {cell}"
            if leg.vessel is None and abs(leg.cell - cell) != leg.end - leg.start:
                yield f"{crane.id} goes from {cell} to {leg.cell} over {span}, not a cell a step"
            free, cell = leg.end, leg.cell


def _on_the_quay(instance: Instance, plan: Plan) -> Iterator[str]:
    for vessel, stay in _stays(instance, plan):
        margin = 0 if vessel.alongside else vessel.clearance
        if not margin <= stay.position <= instance.quay_length - margin - vessel.length:
            yield f"{vessel.id} at cell {stay.position} is not clear of the ends of the quay"
        if vessel.alongside and (stay.position, stay.start) != (vessel.preferred_position, 0):
            yield f"{vessel.id} is alongside at cell {vessel.preferred_position} from step 0"


def _in_time(instance: Instance, plan: Plan) -> Iterator[str]:
    for vessel, stay in _stays(instance, plan):
        opens = 0 if vessel.alongside else max(0, vessel.earliest)
        closes = min(vessel.latest, instance.horizon)
        if not opens <= stay.start < stay.end <= closes:
            yield f"{vessel.id} stays [{stay.start}, {stay.end}), not within [{opens}, {closes})"


def _in_its_windows(instance: Instance, plan: Plan) -> Iterator[str]:
    for vessel, stay in _stays(instance, plan):
        for does, step, windows in (
            ("berths", stay.start, None if vessel.alongside else vessel.windows_in),
            ("leaves", stay.end, vessel.windows_out),
        ):
            if windows is not None and not any(first <= step <= last for first, last in windows):
                yield f"{vessel.id} {does} at step {step}, outside its windows"


def _where_it_may_lie(instance: Instance, plan: Plan) -> Iterator[str]:
    for vessel, stay in _stays(instance, plan):
        if vessel.alongside:
            continue
        left, right, allowed = stay.position, stay.position + vessel.length, vessel.stretches
        if allowed is not None and not any(a <= left and right <= b for a, b in allowed):
            yield f"{vessel.id} at cell {left} is not within one of its stretches"
        for closure in instance.closures:
            (first, last), (start, end) = closure.cells, closure.steps
            if max(first, left) < min(last, right) and max(start, stay.start) < min(end, stay.end):
                yield f"{vessel.id} lies in cells that are closed over [{start}, {end})"


def _hulls_apart(instance: Instance, plan: Plan) -> Iterator[str]:
    for (one, here), (other, there) in combinations(_stays(instance, plan), 2):
        together = here.start < there.end and there.start < here.end
        if together and -other.length < there.position - here.position < one.length:
            yield f"{one.id} and {other.id} overlap at step {max(here.start, there.start)}"


def _cranes_apart(instance: Instance, plan: Plan) -> Iterator[str]:
    """Two paths are straight between their corners, so they come closest at one."""
    for left, right in pairwise(_paths(instance, plan)):
        corners = {step for leg in left[1] + right[1] for step in (leg.start, leg.end)}
        for step in sorted(corners):
            if _cell_at(*right, step) - _cell_at(*left, step) < instance.crane_spacing:
                yield f"{left[0].id} and {right[0].id} are too close at step {step}"
                break


def _cell_at(crane: Crane, legs: tuple[Leg, ...], step: int) -> int:
    done = bisect_right(legs, step, key=lambda leg: leg.end)
    cell = legs[done - 1].cell if done else crane.position
    if done == len(legs) or legs[done].cell == cell:
        return cell
    gone = max(0, step - legs[done].start)
    return cell + gone if legs[done].cell > cell else cell - gone


def _bays_worked(instance: Instance, plan: Plan) -> Iterator[str]:
    slowdown = Fraction(str(instance.slowdown_percent))
    for vessel, stay in _stays(instance, plan):
        done = {stay.position + bay.offset: 0 for bay in vessel.bays}
        for crane, leg in _work_on(vessel, plan):
            if leg.start < stay.start or leg.end > stay.end:
                yield f"{crane} works {vessel.id} over [{leg.start}, {leg.end}), outside its stay"
            elif leg.cell not in done:
                yield f"{crane} works {vessel.id} at cell {leg.cell}, where it has no bay"
            else:
                done[leg.cell] += leg.end - leg.start
        percent = 100 + slowdown * abs(stay.position - vessel.preferred_position)
        for bay in vessel.bays:
            got, needed = done[stay.position + bay.offset], math.ceil(bay.work * percent / 100)
            if got < needed:
                yield f"{vessel.id} gets {got} of {needed} crane-steps at offset {bay.offset}"


def _work_continues(instance: Instance, plan: Plan) -> Iterator[str]:
    """The only steps without work are those after all of it, in which the vessel may not leave."""
    for vessel, stay in _stays(instance, plan):
        own = vessel.continuous_work
        if not (instance.continuous_work if own is None else own):
            continue
        until, spans = stay.start, sorted((leg.start, leg.end) for _, leg in _work_on(vessel, plan))
        for start, end in spans:
            if start <= until:
                until = max(until, end)
        windows = [(0, stay.end)] if vessel.windows_out is None else vessel.windows_out
        could_leave = any(max(first, until) <= min(last, stay.end - 1) for first, last in windows)
        if could_leave or not spans or spans[-1][0] > until:
            yield f"no crane works {vessel.id} in step {until}"


def _cranes_assigned(instance: Instance, plan: Plan) -> Iterator[str]:
    for vessel, stay in _stays(instance, plan):
        assigned = set(stay.cranes)
        if len(assigned) < len(stay.cranes):
            yield f"{vessel.id} is assigned the same crane twice"
        if not vessel.min_cranes <= len(assigned) <= vessel.max_cranes:
            allowed = f"{vessel.min_cranes} to {vessel.max_cranes}"
            yield f"{vessel.id} is assigned {len(assigned)} cranes, not {allowed}"
        for crane in sorted({crane for crane, _ in _work_on(vessel, plan)} - assigned):
            yield f"{crane} works {vessel.id}, but is not assigned to it"
