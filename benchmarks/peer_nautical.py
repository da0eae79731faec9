"""`nautical` in CP-SAT, as the peer: `peer_nautical.py INSTANCE.json SECONDS OBJECTIVE`.

It prints one JSON result, and breaks no ties. It covers what the benchmark uses: whole weights, no
job of 0 steps, and no job that is a short cut between two others.
"""

import math
import sys
from typing import Any

from ortools.sat.python import cp_model

from peer import Data, report

HELD = {
    "pilots": {"in": (0, 2), "out": (0, 2)},
    "tugs": {"in": (1, 2), "out": (0, 1)},
    "boatmen": {"in": (2, 2), "out": (0, 0)},
}
MOST_DELAY = 1440


def build(data: Data, objective: str) -> cp_model.CpModel:
    model, movements = cp_model.CpModel(), data["movements"]
    pools = {crew: data[crew] for crew in HELD if crew in data}
    ways = [t for p in pools.values() for row in p["repositioning"].values() for t in row.values()]
    times = [t for each in movements for t in (each["requested"], *each["operations"])]
    extended = any("windows" in each or "follows" in each for each in movements)
    step = 1 if extended else math.gcd(*ways, *times)
    starts, resumes = {}, {}
    for each in movements:
        first = each["requested"] // step
        start = resumed = model.new_int_var(first, first + MOST_DELAY // step, "")
        if objective == "start-delay" and each["direction"] == "in":
            resumed = model.new_int_var(first, first + MOST_DELAY // step, "")
            model.add(start <= resumed)
        starts[each["id"]], resumes[each["id"]] = start, resumed
        if "windows" in each:
            used = [model.new_bool_var("") for _ in each["windows"]]
            model.add_exactly_one(used)
            for chosen, (opens, closes) in zip(used, each["windows"], strict=True):
                model.add(start >= opens).only_enforce_if(chosen)
                model.add(resumed <= closes).only_enforce_if(chosen)
    ends = {each["id"]: resumes[each["id"]] + sum(each["operations"]) for each in movements}
    for each in movements:
        for link in each.get("follows", ()):
            model.add(starts[each["id"]] >= ends[link["movement"]] + link["lag"])
    for crew, pool in pools.items():
        add_pool(
            model, crew, pool, step, [(m, starts[m["id"]], resumes[m["id"]]) for m in movements]
        )
    counted = starts if objective == "start-delay" else resumes
    delays = [step * counted[each["id"]] - each["requested"] for each in movements]
    if objective == "max-delay":
        largest = model.new_int_var(0, MOST_DELAY, "")
        model.add_max_equality(largest, delays)
        model.minimize(largest)
    else:
        weights = [m.get("weight", 1) if objective == "total-delay" else 1 for m in movements]
        model.minimize(sum(w * delay for w, delay in zip(weights, delays, strict=True)))
    return model


def add_pool(model: cp_model.CpModel, crew: str, pool: Data, step: int, moves: list[Any]) -> None:
    """The same rows as Berthwise's, as cumulative constraints: see models/columns/fleets.py."""
    gaps = {a: {b: t // step for b, t in row.items()} for a, row in pool["repositioning"].items()}
    jobs = []
    for each, start, resumed in moves:
        way, operations = each["direction"], [t // step for t in each["operations"]]
        first, last = HELD[crew][way]
        begins = (start if first == 0 else resumed) + sum(operations[:first])
        if units := {"pilots": each.get("pilot", 1), "tugs": each["tugs"], "boatmen": 1}[crew]:
            model.add(begins >= gaps["station"][way])
            length = sum(operations[first : last + 1])
            if first == 0 and start is not resumed:
                length = model.new_int_var(length, length + MOST_DELAY, "")
            jobs.append((way, units, begins, length, resumed + sum(operations[: last + 1])))
    low, high = sorted(gaps[way]["out"] - gaps[way]["in"] for way in ("in", "out"))
    for lag in range(low, high + 1):
        intervals = []
        for way, _, begins, length, ends in jobs:
            behind, after = lag * (way == "out"), min(gaps[way]["in"], gaps[way]["out"] - lag)
            intervals.append(
                model.new_interval_var(begins - behind, length + behind + after, ends + after, "")
            )
        model.add_cumulative(intervals, [job[1] for job in jobs], pool["size"])


if __name__ == "__main__":
    report(lambda data: build(data, sys.argv[3]))
