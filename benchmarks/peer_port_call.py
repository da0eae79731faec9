"""`port-call` in CP-SAT, as the peer.

It covers what the benchmark sets use: no `after`, no open ends, and shifts that do not overlap.
"""

from dataclasses import dataclass
from itertools import permutations
from typing import Any

from ortools.sat.python import cp_model

from peer import Data, report


@dataclass
class Move:
    way: str
    rules: Data
    wide: bool
    served: Any
    start: Any
    first: int
    last: int
    shortest: int
    duration: Any
    end: Any


def build(data: Data) -> cp_model.CpModel:
    model, costs, moves = cp_model.CpModel(), [], []
    berths = {berth["id"]: berth for berth in data["berths"]}
    stays = {
        name: [
            model.new_fixed_size_interval_var(a, b - a, "") for a, b in berth.get("closures", [])
        ]
        for name, berth in berths.items()
    }
    for call in data["calls"]:
        served = model.new_bool_var("")
        if call.get("unserved_cost") is None:
            model.add(served == 1)
        costs.append((call.get("unserved_cost") or 0) * (1 - served))
        taken = {name: model.new_bool_var("") for name in call["berths"]}
        model.add(sum(taken.values()) == served)
        own = {
            way: add_move(model, call, way, served, taken, costs)
            for way in ("in", "out")
            if call[f"{way}bound"]
        }
        moves += own.values()
        arrives, leaves = own["in"].end if "in" in own else 0, own["out"].start
        # With nothing to wait for, a stay is as long as its handling, which propagates better.
        rigid = not data.get("channel") and not data.get("pilots")
        length = model.new_int_var(
            min(each["handling"] for each in call["berths"].values()), own["out"].last, ""
        )
        model.add(leaves == arrives + length).only_enforce_if(served)
        for name, here in taken.items():
            option, berth = call["berths"][name], berths[name]
            costs.append(option.get("cost", 0) * here)
            handling = option["handling"]
            model.add(length == handling if rigid else length >= handling).only_enforce_if(here)
            model.add(arrives >= berth.get("opens", 0)).only_enforce_if(here)
            model.add(leaves <= berth.get("closes", own["out"].last)).only_enforce_if(here)
            stays[name].append(
                model.new_optional_interval_var(
                    arrives, handling if rigid else length, leaves, here, ""
                )
            )
    for intervals in stays.values():
        model.add_no_overlap(intervals)
    if data.get("channel"):
        add_channel(model, data["channel"], moves)
    if data.get("pilots"):
        add_pilots(
            model, data["pilots"], [move for move in moves if move.rules.get("pilot", True)], costs
        )
    for name in ("tugs", "boatmen"):
        if data.get(name):
            add_fleet(model, name, data[name], moves)
    model.minimize(sum(costs))
    return model


def add_move(
    model: cp_model.CpModel, call: Data, way: str, served: Any, taken: Data, costs: list[Any]
) -> Move:
    rules = call[f"{way}bound"]
    start = model.new_int_var_from_domain(cp_model.Domain.from_intervals(rules["windows"]), "")
    first, last, target = rules["windows"][0][0], rules["windows"][-1][1], rules["target"]
    if call.get("unserved_cost") is None and target <= first:
        costs.append(rules["delay_cost"] * (start - target))
    else:
        late, early = (model.new_int_var(0, max(0, n), "") for n in (last - target, target - first))
        model.add(late - early == start - target).only_enforce_if(served)
        costs.append(rules["delay_cost"] * late + rules.get("early_cost", 0) * early)
    steps = {
        name: option.get(f"{way}bound_duration", rules["duration"])
        for name, option in call["berths"].items()
    }
    shortest, longest = min(steps.values()), max(steps.values())
    duration, end = shortest, start + shortest
    if shortest < longest:
        duration = model.new_int_var(shortest, longest, "")
        end = model.new_int_var(first + shortest, last + longest, "")
        model.add(end == start + duration)
        for name, here in taken.items():
            model.add(duration == steps[name]).only_enforce_if(here)
    return Move(
        way, rules, call.get("wide", False), served, start, first, last, shortest, duration, end
    )


def add_channel(model: cp_model.CpModel, channel: Data, moves: list[Move]) -> None:
    def span(move: Move, length: int) -> Any:
        return model.new_optional_fixed_size_interval_var(move.start, length, move.served, "")

    for way in ("in", "out"):
        model.add_no_overlap([span(move, channel["headway"]) for move in moves if move.way == way])
    for a, b in permutations([move for move in moves if move.wide or channel.get("one_way")], 2):
        if (a.way, b.way) == ("in", "out"):
            model.add_no_overlap(
                model.new_optional_interval_var(
                    each.start, each.duration, each.end, each.served, ""
                )
                for each in (a, b)
            )


def add_pilots(model: cp_model.CpModel, pilots: Data, moves: list[Move], costs: list[Any]) -> None:
    """Routes are circuits through a depot. Each movement lies before or after its pilot's rest."""
    shifts, gaps = pilots["shifts"], pilots["repositioning"]
    number = [model.new_int_var(0, len(shifts) - 1, "") for _ in moves]
    rested = [model.new_bool_var("") for _ in moves]
    heads = [model.new_int_var(0, shift.get("max_pilots", len(moves)), "") for shift in shifts]
    leads, busy, arcs, possible = [[] for _ in shifts], [[] for _ in shifts], [], []
    for at, move in enumerate(moves):
        within = {
            n: model.new_bool_var("")
            for n, s in enumerate(shifts)
            if s["start"] <= move.last and move.first < s["end"]
        }
        possible.append(set(within))
        model.add(sum(within.values()) == move.served)
        leading = model.new_bool_var("")
        arcs += [
            (0, at + 1, leading),
            (at + 1, 0, model.new_bool_var("")),
            (at + 1, at + 1, ~move.served),
        ]
        for n, on in within.items():
            shift, rest = shifts[n], shifts[n]["rest"]
            model.add(number[at] == n).only_enforce_if(on)
            model.add_linear_constraint(
                move.start, shift["start"], shift["end"] - 1
            ).only_enforce_if(on)
            model.add(move.end <= rest["latest"]).only_enforce_if([on, ~rested[at]])
            model.add(move.start >= rest["earliest"] + rest["duration"]).only_enforce_if(
                [on, rested[at]]
            )
            leads[n].append(model.new_bool_var(""))
            model.add_bool_or([~on, ~leading, leads[n][-1]])
            length = move.shortest + min(gaps[move.way].values())
            busy[n].append(model.new_optional_fixed_size_interval_var(move.start, length, on, ""))
    rest_length = shifts[0]["rest"]["duration"]
    for (i, a), (j, b) in permutations(enumerate(moves), 2):
        gap = gaps[a.way][b.way]
        if possible[i] & possible[j] and a.first + a.shortest + gap <= b.last:
            follows = model.new_bool_var("")
            arcs.append((i + 1, j + 1, follows))
            model.add(b.start >= a.end + gap).only_enforce_if(follows)
            model.add(number[i] == number[j]).only_enforce_if(follows)
            model.add_bool_or([~follows, ~rested[i], rested[j]])
            model.add(b.start >= a.end + rest_length).only_enforce_if(
                [follows, ~rested[i], rested[j]]
            )
    model.add_multiple_circuit(arcs)
    for shift, head, own, intervals in zip(shifts, heads, leads, busy, strict=True):
        model.add(head == sum(own))
        model.add_cumulative(intervals, [1] * len(intervals), head)
        costs.append(shift["cost"] * head)


def add_fleet(model: cp_model.CpModel, name: str, fleet: Data, moves: list[Move]) -> None:
    """The same rows as Berthwise's, as cumulative constraints: see models/columns/fleets.py."""
    gaps = fleet["repositioning"]
    low, high = sorted(
        (gaps["in"]["out"] - gaps["in"]["in"], gaps["out"]["out"] - gaps["out"]["in"])
    )
    for lag in range(low, high + 1):
        intervals, units = [], []
        for move in moves:
            count, length = (
                (move.rules["tugs"], move.rules["towage"])
                if name == "tugs"
                else (1, move.rules["mooring"])
            )
            if not count or not length:
                continue
            behind = lag * (move.way == "out")
            begins = (move.end - length if move.way == "in" else move.start) - behind
            length += behind + min(gaps[move.way]["in"], gaps[move.way]["out"] - lag)
            intervals.append(
                model.new_optional_fixed_size_interval_var(begins, length, move.served, "")
            )
            units.append(count)
        model.add_cumulative(intervals, units, fleet["size"])


if __name__ == "__main__":
    report(build)
