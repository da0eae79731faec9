"""The cheapest plan of a tiny `cranes` instance, by trying every stay and every step."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product


def cheapest(instance):
    """None if there is no plan."""
    options, best = [], math.inf
    for vessel in instance.vessels:
        # A vessel's cranes cost no less, and do no more, for having others to serve.
        alone = instance.model_copy(update={"vessels": (vessel,)})
        priced = [(stay, _cranes(alone, [stay], math.inf)) for stay in _stays(instance, vessel)]
        options.append([each for each in priced if each[1] < math.inf])
    for chosen in sorted(product(*options), key=lambda chosen: sum(s[3] + c for s, c in chosen)):
        stays = [stay for stay, _ in chosen]
        cost = sum(stay[3] for stay in stays)
        if cost + max(least for _, least in chosen) < best and _apart(instance, stays):
            best = min(best, cost + _cranes(instance, stays, best - cost))
    return None if best == math.inf else best


def _stays(instance, vessel):
    for at in range(instance.quay_length - vessel.length + 1):
        for start, end in combinations(range(min(vessel.latest, instance.horizon) + 1), 2):
            if vessel.alongside:
                allowed = (at, start) == (vessel.preferred_position, 0)
            else:
                margin = min(at, instance.quay_length - at - vessel.length)
                allowed = margin >= vessel.clearance and start >= vessel.earliest
                allowed &= _within(vessel.windows_in, start) and _may_lie(
                    instance, vessel, range(at, at + vessel.length), range(start, end)
                )
            cost = (
                vessel.position_cost * abs(at - vessel.preferred_position)
                + vessel.early_cost * max(0, vessel.eta - start)
                + vessel.late_cost * max(0, start - vessel.eta)
                + vessel.overdue_cost * max(0, end - vessel.due)
            )
            if allowed and _within(vessel.windows_out, end):
                # Unbroken work may stop once the vessel has no earlier chance to leave.
                for done in range(end, start, -1):
                    if done < end and (
                        _within(vessel.windows_out, done) or not _continuous(instance, vessel)
                    ):
                        break
                    yield at, start, end, cost, done


def _within(windows, step):
    return windows is None or any(step in range(first, last + 1) for first, last in windows)


def _continuous(instance, vessel):
    return instance.continuous_work if vessel.continuous_work is None else vessel.continuous_work


def _may_lie(instance, vessel, cells, steps):
    closed = {s for c in instance.closures for s in product(range(*c.cells), range(*c.steps))}
    stretches = [(0, instance.quay_length)] if vessel.stretches is None else vessel.stretches
    inside = any(set(cells) <= set(range(*stretch)) for stretch in stretches)
    return inside and closed.isdisjoint(product(cells, steps))


def _apart(instance, stays):
    held = [
        square
        for vessel, (at, start, end, *_) in zip(instance.vessels, stays, strict=True)
        for square in product(range(at, at + vessel.length), range(start, end))
    ]
    return len(held) == len(set(held))


def _cranes(instance, stays, worth):
    """States are the cranes' cells, the work left by (vessel, cell), and who has worked whom."""
    needs, stays = {}, [(at, start, done, cost) for at, start, _, cost, done in stays]
    unbroken = {n for n, vessel in enumerate(instance.vessels) if _continuous(instance, vessel)}
    for number, (vessel, (at, start, end, _)) in enumerate(
        zip(instance.vessels, stays, strict=True)
    ):
        slowdown = Fraction(str(instance.slowdown_percent)) * abs(at - vessel.preferred_position)
        for bay in vessel.bays:
            needs[number, at + bay.offset] = need = math.ceil(bay.work * (100 + slowdown) / 100)
            if need > end - start:
                return math.inf
    room = instance.quay_length, instance.crane_spacing
    states = {(tuple(c.position for c in instance.cranes), tuple(needs.values()), frozenset()): 0}
    for step in range(max((stay[2] for stay in stays), default=0)):
        there = {number for number, stay in enumerate(stays) if stay[1] <= step < stay[2]}
        bays = {cell: number for number, cell in needs if number in there}
        following = {}
        for (cells, left, teams), cost in states.items():
            for ends, works, price in _steps(instance.cranes, room, cells, frozenset(bays)):
                if there & unbroken - {bays[cell] for cell in works.values()}:
                    continue
                done = {(bays[cell], cell) for cell in works.values()}
                rest = tuple(max(0, n - (bay in done)) for bay, n in zip(needs, left, strict=True))
                if all(
                    n <= max(0, stays[v][2] - step - 1)
                    for (v, _), n in zip(needs, rest, strict=True)
                ):
                    state = ends, rest, teams | {(bays[cell], c) for c, cell in works.items()}
                    following[state] = min(following.get(state, math.inf), cost + price)
        rate = min(crane.work_cost for crane in instance.cranes)
        states = {s: cost for s, cost in following.items() if cost + rate * sum(s[1]) < worth}
    return min(
        (cost + _fees(instance, teams) for (*_, teams), cost in states.items()), default=math.inf
    )


@cache
def _steps(cranes, room, cells, bays):
    (length, spacing), found = room, []
    for actions in product(*((-1, 0, 1, "work")[: 3 + (cell in bays)] for cell in cells)):
        ends = tuple(cell + (a != "work" and a) for cell, a in zip(cells, actions, strict=True))
        spaced = all(right - left >= spacing for left, right in pairwise(ends))
        if spaced and all(0 <= cell < length for cell in ends):
            works = {n: cells[n] for n, action in enumerate(actions) if action == "work"}
            doing = zip(cranes, actions, strict=True)
            price = sum(c.work_cost if a == "work" else c.move_cost * abs(a) for c, a in doing)
            found.append((ends, works, price))
    return found


def _fees(instance, teams):
    total = 0
    for number, vessel in enumerate(instance.vessels):
        working = {crane for owner, crane in teams if owner == number}
        total += min(
            (
                sum(instance.cranes[crane].assignment_cost for crane in team)
                for size in range(vessel.min_cranes, vessel.max_cranes + 1)
                for team in combinations(range(len(instance.cranes)), size)
                if working <= set(team)
            ),
            default=math.inf,
        )
    return total
