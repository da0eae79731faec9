"""Small `nautical` instances, and their optima by trying every route and every window."""

from itertools import combinations, pairwise, permutations, product

from hypothesis import strategies as st

HELD = {
    "pilots": {"in": (0, 2), "out": (0, 2)},
    "tugs": {"in": (1, 2), "out": (0, 1)},
    "boatmen": {"in": (2, 2), "out": (0, 0)},
}


@st.composite
def instances(draw):
    count = draw(st.sampled_from([1, 2, 3, 3, 3, 4, 4, 4]))
    scale = draw(st.sampled_from([1, 1, 1, 5]))

    def time(*values):
        return scale * draw(st.sampled_from(values))

    movements = []
    for number in range(count):
        movement = {
            "id": f"m{number}",
            "direction": draw(st.sampled_from(["in", "out"])),
            "tugs": draw(st.sampled_from([1, 0, 2])),
            "requested": time(0, 1, 2, 4, 7, 30),
            "operations": [time(2, 0, 0, 1, 3, 5) for _ in range(3)],
            "weight": draw(st.sampled_from([1, 1, 3, 0.37, 0])),
            "pilot": draw(st.sampled_from([True, True, True, False])),
        }
        if draw(st.integers(0, 3)) == 3:
            firsts = [time(0, 3, 9, 20, 40) for _ in range(draw(st.integers(1, 2)))]
            movement["windows"] = [[first, first + time(4, 0, 12, 60) + 1] for first in firsts]
        if number and draw(st.integers(0, 3)) == 3:
            earlier = f"m{draw(st.integers(0, number - 1))}"
            movement["follows"] = [{"movement": earlier, "lag": time(0, -6, -2, 3)}]
        movements.append(movement)
    data = {"model": "nautical", "step_minutes": 1, "movements": draw(st.permutations(movements))}
    for crew in draw(st.permutations(list(HELD)))[: 3 if count < 4 else 2]:
        ways = draw(st.sampled_from([(1, 2, 3), (2,), (0, 1, 9), (0,), (0, 0, 4)]))
        data[crew] = {
            "size": draw(st.sampled_from([2, 2, 3] if crew == "tugs" else [1, 1, 2])),
            "repositioning": {
                origin: {"in": time(*ways), "out": time(*ways)}
                for origin in ("in", "out", "station")
            },
        }
    return data


@st.composite
def rostered_instances(draw):
    """Instances whose pilots have shifts and licences."""
    data = draw(instances().filter(lambda each: len(each["movements"]) < 4))

    def pick(*values):
        return draw(st.sampled_from(values))

    shifts = [
        {"size": pick(1, 1, 2), "start": 0, "end": pick(10**4, 3, 8, 20), "licence": "third"},
        {"size": 1, "start": pick(0, 3, 11), "end": pick(10**4, 10**4, 14)},
    ]
    data["pilots"] |= {"size": sum(each["size"] for each in shifts), "shifts": shifts}
    for movement in data["movements"]:
        movement["barred_licences"] = pick([], ["third"])
    return data


def optima(data):
    """For each objective, its least value and then the least total delay. Empty if no plan."""
    movements, best = data["movements"], {}
    crews = [_ways_to_staff(data, crew) for crew in HELD if crew in data]
    windows = product(*(each.get("windows", [(0, 10**4)]) for each in movements))
    for chosen, *staffing in product(windows, *crews):
        starts = _earliest(movements, chosen, [rule for rules in staffing for rule in rules])
        if starts is None:
            continue
        late = [own[0] - each["requested"] for each, own in zip(movements, starts, strict=True)]
        delays = [
            own[2] - sum(each["operations"][:2]) - each["requested"]
            for each, own in zip(movements, starts, strict=True)
        ]
        total = sum(each["weight"] * delay for each, delay in zip(movements, delays, strict=True))
        values = {"total-delay": total, "max-delay": max(delays), "start-delay": sum(late)}
        for name, value in values.items():
            best[name] = min(best.get(name, (value, total)), (value, total))
    return best


def _ways_to_staff(data, crew):
    """Each way is a set of rules: (earlier operation or None, later operation, steps between).

    A rule whose later operation is None says that the earlier one starts before that step.
    """
    movements, size, travel = data["movements"], data[crew]["size"], data[crew]["repositioning"]
    needs = [{"pilots": m["pilot"], "tugs": m["tugs"], "boatmen": 1}[crew] for m in movements]
    shifts = [each for each in data[crew].get("shifts", ()) for _ in range(each["size"])]
    ways = set()
    for units in product(*(combinations(range(size), need) for need in needs)):
        duties = [(at, shifts[unit]) for at, own in enumerate(units) for unit in own if shifts]
        if any(shift.get("licence") in movements[at]["barred_licences"] for at, shift in duties):
            continue
        for order in permutations(range(len(movements))):
            rules = set()
            for at, shift in duties:
                rules.add((None, (at, 0), shift["start"]))
                rules.add(((at, 2), None, shift["end"] + sum(movements[at]["operations"][:2])))
            for unit in range(size):
                for a, b in pairwise([None, *(at for at in order if unit in units[at])]):
                    way = movements[b]["direction"]
                    later = (b, HELD[crew][way][0])
                    if a is None:
                        rules.add((None, later, travel["station"][way]))
                    else:
                        came = movements[a]["direction"]
                        last = HELD[crew][came][1]
                        steps = movements[a]["operations"][last] + travel[came][way]
                        rules.add(((a, last), later, steps))
            ways.add(frozenset(rules))
    return [way for way in ways if not any(other < way for other in ways)]


def _earliest(movements, windows, rules):
    number = {each["id"]: at for at, each in enumerate(movements)}
    limits, rules = [rule for rule in rules if not rule[1]], [rule for rule in rules if rule[1]]
    for at, each in enumerate(movements):
        rules.append((None, (at, 0), max(each["requested"], windows[at][0])))
        rules += [((at, n), (at, n + 1), each["operations"][n]) for n in (0, 1)]
        for link in each.get("follows", []):
            other = number[link["movement"]]
            rules.append(((other, 2), (at, 0), movements[other]["operations"][2] + link["lag"]))
    starts = [[0, 0, 0] for _ in movements]
    for _ in range(3 * len(movements) + 2):
        moved = False
        for earlier, (at, operation), steps in rules:
            step = steps + (starts[earlier[0]][earlier[1]] if earlier else 0)
            if step > starts[at][operation]:
                starts[at][operation], moved = step, True
        if not moved:
            if any(starts[at][operation] >= step for (at, operation), _, step in limits):
                return None
            ends = [
                own[2] - sum(m["operations"][:2]) for m, own in zip(movements, starts, strict=True)
            ]
            return starts if all(e <= w[1] for e, w in zip(ends, windows, strict=True)) else None
    return None
