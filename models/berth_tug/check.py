"""The rules of `berth-tug`, checked on a finished plan with no help from the solver."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from ..fields import DIRECTIONS
from .instance import HORSEPOWER_ROUNDING, Instance, Ship
from .plan import Plan, Stay

Served = list[tuple[Ship, Stay]]


def faults(instance: Instance, plan: Plan) -> list[str]:
    """Return a message for every rule that the plan breaks."""
    if malformed := list(_well_formed(instance, plan)):
        return malformed
    served = _served(instance, plan)
    rules = (_in_time, _in_step, _in_order, _berths_fit, _berths_free, _teams_suffice, _tugs_free)
    return [fault for rule in rules for fault in rule(instance, served)]


def costs(instance: Instance, plan: Plan) -> dict[str, float]:
    """Return the four weighted parts of the objective."""
    rates = {tug.id: tug.cost for tug in instance.tugs}
    named = {stay.ship for stay in plan.stays}
    left_out = sum(ship.priority for ship in instance.ships if ship.id not in named)
    in_port = deviation = towage = 0.0
    for ship, stay in _served(instance, plan):
        comes = stay.inbound.start if stay.inbound else 0
        gone = stay.outbound.start + ship.tow_out if stay.outbound else stay.berthed + ship.handling
        in_port += ship.priority * ship.stay_cost * (gone - comes)
        if stay.inbound:
            deviation += ship.priority * ship.deviation_cost * abs(comes - ship.eta)
        for direction in DIRECTIONS:
            if tow := stay.tow(direction):
                towage += ship.tow(direction) * sum(rates[tug] for tug in tow.tugs)
    weights = instance.weights
    return {
        "unserved": weights.unserved * instance.unserved_penalty * left_out,
        "stay": weights.stay * in_port,
        "deviation": weights.deviation * deviation,
        "tugs": weights.tugs * towage,
    }


def _served(instance: Instance, plan: Plan) -> Served:
    ships = {ship.id: ship for ship in instance.ships}
    return [(ships[stay.ship], stay) for stay in plan.stays]


def _well_formed(instance: Instance, plan: Plan) -> Iterator[str]:
    ships = {ship.id: ship for ship in instance.ships}
    berths, tugs = {berth.id for berth in instance.berths}, {tug.id for tug in instance.tugs}
    counts = Counter(stay.ship for stay in plan.stays)
    for ship in instance.ships:
        if counts[ship.id] > 1:
            yield f"{ship.id} is served {counts[ship.id]} times"
        if ship.alongside and not counts[ship.id]:
            yield f"{ship.id} is alongside, but is not served"
    for stay in plan.stays:
        if stay.ship not in ships:
            yield f"{stay.ship} is not a ship"
            continue
        if stay.berth not in berths:
            yield f"{stay.ship} is at {stay.berth}, which is not a berth"
        for direction in DIRECTIONS:
            tow = stay.tow(direction)
            if (tow is not None) != ships[stay.ship].has_tow(direction):
                yield f"{stay.ship} must have {'no' if tow else 'an'} {direction}bound tow"
            for tug, count in Counter(tow.tugs if tow else ()).items():
                if tug not in tugs:
                    yield f"{stay.ship} is towed by {tug}, which is not a tug"
                if count > 1:
                    yield f"{stay.ship} counts {tug} {count} times in one tow"


def _in_time(instance: Instance, served: Served) -> Iterator[str]:
    for ship, stay in served:
        if not ship.alongside and not 0 <= stay.berthed < instance.horizon:
            yield f"{ship.id} berths at {stay.berthed}, outside the horizon"
        if stay.inbound and not -ship.max_early <= stay.inbound.start - ship.eta <= ship.max_late:
            yield f"{ship.id} comes at {stay.inbound.start}, too far from its ETA of {ship.eta}"
        for direction in DIRECTIONS:
            tow, windows = stay.tow(direction), ship.windows(direction)
            if tow is None:
                continue
            said = f"{ship.id} starts {direction} at {tow.start}"
            if not 0 <= tow.start < instance.horizon:
                yield f"{said}, outside the horizon"
            if windows is not None and not any(a <= tow.start <= b for a, b in windows):
                yield f"{said}, outside its windows"


def _in_step(instance: Instance, served: Served) -> Iterator[str]:
    for ship, stay in served:
        if stay.inbound is None:
            if stay.berthed != 0:
                yield f"{ship.id} is alongside from step 0, not {stay.berthed}"
        elif (
            not 0
            <= (wait := stay.berthed - stay.inbound.start - ship.tow_in)
            <= (instance.slack_to_berth)
        ):
            yield f"{ship.id} berths {wait} steps after its tow, outside the slack"
        if stay.outbound:
            wait = stay.outbound.start - stay.berthed - ship.handling
            if wait < 0 or (wait > instance.slack and not ship.alongside):
                yield f"{ship.id} leaves {wait} steps after its handling, outside the slack"


def _in_order(instance: Instance, served: Served) -> Iterator[str]:
    gone = {ship.id: stay.outbound.start + ship.tow_out for ship, stay in served if stay.outbound}
    for ship, stay in served:
        if stay.inbound and ship.after in gone and stay.inbound.start < gone[ship.after]:
            yield f"{ship.id} comes before its earlier call {ship.after} has left"


def _berths_fit(instance: Instance, served: Served) -> Iterator[str]:
    classes = {berth.id: berth.size_class for berth in instance.berths}
    for ship, stay in served:
        if ship.berths is not None and stay.berth not in ship.berths:
            yield f"{ship.id} may not use {stay.berth}"
        if classes[stay.berth] < ship.size_class and not ship.alongside:
            yield f"{ship.id} is too large for {stay.berth}"


def _berths_free(instance: Instance, served: Served) -> Iterator[str]:
    closures = {berth.id: berth.closures for berth in instance.berths}
    held: dict[str, list[tuple[int, float, str]]] = defaultdict(list)
    for ship, stay in served:
        if stay.outbound is None:
            until = math.inf
        elif instance.hold_berth_until_towed:
            until = stay.outbound.start
        else:
            until = stay.berthed + ship.handling
        held[stay.berth].append((stay.berthed, until, ship.id))
        if any(max(start, stay.berthed) < min(end, until) for start, end in closures[stay.berth]):
            yield f"{ship.id} holds {stay.berth} while it is closed"
    yield from _clashes(held)


def _teams_suffice(instance: Instance, served: Served) -> Iterator[str]:
    power = {tug.id: tug.horsepower for tug in instance.tugs}
    for ship, stay in served:
        for direction in DIRECTIONS:
            if (tow := stay.tow(direction)) is None:
                continue
            said, total = f"{ship.id}'s {direction}bound tow", sum(power[tug] for tug in tow.tugs)
            if not ship.towed:
                if tow.tugs:
                    yield f"{said} takes no tug, but has {len(tow.tugs)}"
            elif not 1 <= len(tow.tugs) <= instance.max_tugs:
                yield f"{said} has {len(tow.tugs)} tugs, not 1 to {instance.max_tugs}"
            elif total < ship.horsepower - HORSEPOWER_ROUNDING:
                yield f"{said} has {total:g} horsepower of the {ship.horsepower:g} it needs"


def _tugs_free(instance: Instance, served: Served) -> Iterator[str]:
    busy: dict[str, list[tuple[int, float, str]]] = defaultdict(list)
    for ship, stay in served:
        for direction in DIRECTIONS:
            if tow := stay.tow(direction):
                ready = tow.start + ship.tow(direction) + instance.preparation.after(direction)
                for tug in tow.tugs:
                    busy[tug].append((tow.start, ready, ship.id))
    yield from _clashes(busy)


def _clashes(uses: dict[str, list[tuple[int, float, str]]]) -> Iterator[str]:
    for resource, spans in uses.items():
        free, holder = -math.inf, ""
        for start, end, ship in sorted(span for span in spans if span[0] < span[1]):
            if start < free:
                yield f"{holder} and {ship} both have {resource} at step {start}"
            if end > free:
                free, holder = end, ship
