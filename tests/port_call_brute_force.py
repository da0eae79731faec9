"""Small random `port-call` instances, and their optima by trying everything."""

from itertools import combinations, product
from math import inf

from hypothesis import strategies as st

from berthwise.models.port_call import check
from berthwise.models.port_call.plan import Plan, Stay


@st.composite
def instances(draw):
    def number(low, high):
        return draw(st.integers(low, high))

    def sometimes(one_in=2):
        return number(1, one_in) == one_in

    def repositioning(least):
        return {last: {"in": number(least, 3), "out": number(least, 3)} for last in ("in", "out")}

    def movement(first):
        windows = [[first, first + number(0, 2)]]
        if sometimes(3):
            windows.append([first + 5, first + 5])
        changed = {"previous_start": first + number(0, 2), "change_cost": number(0, 3)}
        changed["fixed_change_cost"] = 7 * (changed["change_cost"] % 2)
        return {
            "windows": windows,
            "duration": number(0, 3),
            "target": first + number(0, 2),
            "delay_cost": number(0, 5) * grain,
            "early_cost": number(0, 3),
            "pilot": not sometimes(4),
            "tugs": number(0, 2),
            "towage": number(0, 2),
            "mooring": number(0, 1),
            **(changed if sometimes(4) else {}),
        }

    def berth(name):
        shut = number(2, 12)
        return {
            "id": name,
            "opens": number(0, 3),
            "slots": 2 if sometimes(4) else 1,
            "closures": [[shut, shut + number(0, 2)]] if sometimes(4) else [],
            "closes": number(8, 16) if sometimes(5) else None,
        }

    def shift(start):
        earliest = start + number(0, 4)
        rest = {"earliest": earliest, "latest": earliest + number(0, 4), "duration": number(1, 2)}
        return {
            "start": start,
            "end": start + number(7, 14),
            "cost": number(0, 9),
            "max_pilots": number(1, 2) if sometimes() else None,
            "rest": rest if sometimes() else None,
        }

    grain = draw(st.sampled_from([1, 1, 0.25, 1 / 3]))
    names = ["b1", "b2"][: number(1, 2)]
    calls = []
    for index in range(number(1, 3)):
        alongside, first = sometimes(6), number(0, 5)
        follows = calls and calls[-1]["outbound"] and not alongside and sometimes(4)
        if follows:
            first = calls[-1]["outbound"]["windows"][0][0] + number(0, 2)
        own = [draw(st.sampled_from(names))] if alongside or sometimes(4) else names
        calls.append(
            {
                "id": f"v{index}",
                "wide": sometimes(),
                "unserved_cost": None if sometimes(3) else number(10, 60),
                "after": calls[-1]["id"] if follows else None,
                "shift": bool(follows and sometimes()),
                "berths": {
                    name: {
                        "handling": number(0, 4),
                        "cost": number(0, 6),
                        "inbound_duration": number(1, 3) if sometimes(3) else None,
                    }
                    for name in own
                },
                "inbound": None if alongside else movement(first),
                "outbound": None if sometimes(6) else movement(first + number(3, 7)),
            }
        )
    optional = {
        "channel": {"headway": number(0, 2), "one_way": sometimes()},
        "pilots": {"repositioning": repositioning(1), "shifts": [shift(0), shift(number(4, 9))]},
        "tugs": {"size": number(1, 3), "repositioning": repositioning(0)},
        "boatmen": {"size": number(1, 2), "repositioning": repositioning(0)},
    }
    return {
        "model": "port-call",
        "step_minutes": 30,
        "berths": [berth(name) for name in names],
        "calls": calls,
        **{name: part for name, part in optional.items() if sometimes()},
    }


@st.composite
def graded_instances(draw):
    """Instances with a second channel, windows by berth, licences and horsepower, or some."""
    data = draw(instances())

    def pick(*values):
        return draw(st.sampled_from(values))

    gaps = {last: {"in": pick(1, 3), "out": pick(1, 2)} for last in ("in", "out")}
    data["channels"] = [{"id": "east", "headway": pick(2, 0, 3), "one_way": pick(False, True)}]
    data["berths"][-1]["channel"] = "east"
    if pick(True, False):
        shifts = [{"start": 0, "end": pick(30, 8), "cost": pick(1, 0), "max_pilots": 1}]
        pilots = data.setdefault("pilots", {"repositioning": gaps, "shifts": []})
        other = {"start": pick(0, 3), "end": 30, "cost": 6, "max_pilots": 1}
        pilots["shifts"] += [*shifts, pick(other, {**shifts[0]})]
        for shift in pilots["shifts"][:-1]:
            shift["licence"] = pick("third", "second")
    if pick(True, False):
        classes = [{"size": pick(1, 2), "horsepower": power} for power in (3, 5, 2)[: pick(2, 3)]]
        tugs = data.setdefault("tugs", {"repositioning": gaps})
        tugs.update(size=sum(each["size"] for each in classes), classes=classes)
    licences = {each.get("licence") for each in data.get("pilots", {}).get("shifts", ())} - {None}
    for call in data["calls"]:
        for option in call["berths"].values():
            option["wide"] = pick(None, True, False)
        for movement in filter(None, (call["inbound"], call["outbound"])):
            first = movement["windows"][0][0] + pick(1, 0, 2)
            if pick(False, False, True):
                movement["berth_windows"] = {pick(*call["berths"]): [[first, first + pick(5, 0)]]}
            movement["barred_licences"] = [each for each in sorted(licences) if pick(True, False)]
            if "classes" in data.get("tugs", {}):
                movement["horsepower"] = pick(5, 0, 4, 6, 8)
    return data


def optimum(instance):
    """The least cost of any valid plan; infinite if there is none."""
    uncrewed = instance.model_copy(update=dict.fromkeys(("pilots", "tugs", "boatmen")))
    best = inf
    for choice in product(*(_stays(uncrewed, call) for call in instance.calls)):
        plan = Plan(tuple(stay for stay in choice if stay))
        cost = sum(check.costs(uncrewed, plan).values())
        if cost < best and not check.faults(uncrewed, plan):
            best = min(best, cost + _crew_cost(instance, plan))
    return best


def _stays(instance, call):
    def starts(movement):
        return (
            {s for first, last in movement.windows for s in range(first, last + 1)}
            if movement
            else [None]
        )

    alone = instance.model_copy(
        update={"calls": (call.model_copy(update={"after": None, "shift": False}),)}
    )
    stays = [
        Stay(call.id, *parts)
        for parts in product(call.berths, starts(call.inbound), starts(call.outbound))
    ]
    return [
        stay for stay in [*stays, None] if not check.faults(alone, Plan((stay,) if stay else ()))
    ]


def _crew_cost(instance, plan):
    calls = {call.id: call for call in instance.calls}
    jobs = {"pilots": [], "tugs": [], "boatmen": []}
    for stay in plan.stays:
        for way, move in calls[stay.call].movements():
            start = stay.start(way)
            end = start + calls[stay.call].duration(way, stay.berth)
            jobs["pilots"] += [(start, end, way, move.barred_licences)] * move.pilot
            for crew, units, power, steps in (
                ("tugs", move.tugs, move.horsepower, move.towage),
                ("boatmen", 1, 0, move.mooring),
            ):
                span = (end - steps, end) if way == "in" else (start, start + steps)
                jobs[crew] += [(*span, way, units, power)] * bool((units or power) and steps)
    for name in ("tugs", "boatmen"):
        fleet = getattr(instance, name)
        if fleet and not _fleet_copes(fleet, sorted(jobs[name]), [None] * fleet.size):
            return inf
    return _pilot_cost(instance.pilots, sorted(jobs["pilots"]), []) if instance.pilots else 0


def _follows(pool, last, job):
    return last is None or last[1] + pool.repositioning.between(last[2], job[2]) <= job[0]


def _fleet_copes(fleet, jobs, lasts):
    if not jobs:
        return True
    job = jobs[0]
    free = [unit for unit, last in enumerate(lasts) if job[0] >= 0 and _follows(fleet, last, job)]
    return any(
        _fleet_copes(
            fleet, jobs[1:], [job if unit in team else last for unit, last in enumerate(lasts)]
        )
        for team in _teams(fleet, free, *job[3:])
    )


def _teams(fleet, free, units, power):
    """The sets of free units that meet the need, and would not without any one of them."""
    powers = [each.horsepower for each in fleet.classes for _ in range(each.size)]

    def enough(team):
        return len(team) >= units and (not power or sum(powers[unit] for unit in team) >= power)

    every = (team for size in range(1, len(free) + 1) for team in combinations(free, size))
    return [t for t in every if enough(t) and not any(map(enough, combinations(t, len(t) - 1)))]


def _pilot_cost(pilots, jobs, routes):
    if not jobs:
        return sum(pilots.shifts[number].cost for number, _ in routes)
    job, best = jobs[0], inf
    for index, (number, route) in enumerate(
        [*routes, *((n, []) for n in range(len(pilots.shifts)))]
    ):
        shift, rest = pilots.shifts[number], pilots.shifts[number].rest
        others = routes[:index] + routes[index + 1 :]
        rests = rest is None or any(
            all(
                end <= begins or begins + rest.duration <= start for start, end, *_ in [*route, job]
            )
            for begins in range(rest.earliest, rest.latest + 1)
        )
        room = shift.max_pilots is None or sum(n == number for n, _ in others) < shift.max_pilots
        if (
            rests
            and room
            and shift.licence not in job[3]
            and shift.start <= job[0] < shift.end
            and _follows(pilots, route[-1] if route else None, job)
        ):
            best = min(best, _pilot_cost(pilots, jobs[1:], [*others, (number, [*route, job])]))
    return best
