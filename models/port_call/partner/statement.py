"""`port-call` in CP-SAT. Running this module is the partner's process.

Each rule is a method, and is the checker's rule of that name exactly, so that the bounds are true.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

from ...fields import DIRECTIONS, Direction
from ...search.cp_sat import search
from ...search.partner_process import serve
from ..crews import crews_of
from ..instance import Berth, Call, Instance
from .fleets import FleetJobs
from .moves import Move, new_move
from .pilots import PilotRoutes
from .supported import cost_granularity


@dataclass(frozen=True)
class _Stay:
    call: Call
    served: IntVar
    at: dict[str, IntVar]
    moves: dict[Direction, Move]


class PortCallStatement:
    by_cores = False

    def __init__(self, data: Any) -> None:
        self.instance = instance = Instance.model_validate(data)
        self.model, self.granularity = cp_model.CpModel(), cost_granularity(instance)
        self._costs: list[tuple[float, Any]] = []
        self._berths = {berth.id: berth for berth in instance.berths}
        self.stays = {call.id: self._one_stay(call) for call in instance.calls}
        self.moves = [move for stay in self.stays.values() for move in stay.moves.values()]
        self._vessels_within_slots()
        self._turns_in_the_channels()
        self._one_call_after_another()
        fleets = (crew for crew in crews_of(instance) if crew.name != "pilots")
        self.fleets = {crew.name: FleetJobs(self.model, crew, self.moves) for crew in fleets}
        self.pilots = instance.pilots and PilotRoutes(self.model, instance.pilots, self.moves)
        self._costs += self.pilots.costs if self.pilots else []
        self.cost = LinearExpr.weighted_sum(
            [amount for _, amount in self._costs],
            [round(cost / self.granularity) for cost, _ in self._costs],
        )

    def plan(self, values: cp_model.CpSolverSolutionCallback) -> Any:
        """Return the stays, the pilots' routes and the teams of tugs. The rest follows."""
        stays = [
            {"call": name, "berth": berth}
            | {
                f"{way}bound_start": values.value(stay.moves[way].start)
                if way in stay.moves
                else None
                for way in DIRECTIONS
            }
            for name, stay in self.stays.items()
            for berth, here in stay.at.items()
            if values.value(here)
        ]
        teams = {name: fleet.routes(values) for name, fleet in self.fleets.items()}
        return {"stays": stays, "pilots": self.pilots.routes(values) if self.pilots else []} | teams

    def hint(self, plan: Any) -> None:
        given = {each["call"]: each for each in plan["stays"]}
        for name, stay in self.stays.items():
            self.model.add_hint(stay.served, name in given)
            for berth, here in stay.at.items():
                self.model.add_hint(here, name in given and given[name]["berth"] == berth)
            for way, move in stay.moves.items() if name in given else ():
                self.model.add_hint(move.start, given[name][f"{way}bound_start"])
        if self.pilots:
            self.pilots.hint(plan["pilots"])
        for name, fleet in self.fleets.items():
            fleet.hint(plan[name])

    def _one_stay(self, call: Call) -> _Stay:
        model = self.model
        served, at = model.new_bool_var(""), {name: model.new_bool_var("") for name in call.berths}
        model.add_exactly_one([~served, *at.values()])
        if call.unserved_cost is None:
            model.add(served == 1)
        self._costs.append((call.unserved_cost or 0, 1 - served))
        self._costs += [(call.berths[name].cost, here) for name, here in at.items()]
        moves: dict[Direction, Move] = {
            way: new_move(model, call, way, served, at) for way, _ in call.movements()
        }
        self._costs += [cost for move in moves.values() for cost in move.costs(model)]
        return _Stay(call, served, at, moves)

    def _vessels_within_slots(self) -> None:
        model, held = self.model, defaultdict(list)
        closed = [span[1] for berth in self.instance.berths for span in berth.closures]
        forever = 1 + max([0, *closed, *(move.last_end for move in self.moves)])
        may_be_empty = set()
        for stay in self.stays.values():
            comes, goes = stay.moves.get("in"), stay.moves.get("out")
            arrives, leaves = comes.end if comes else 0, goes.start if goes else forever
            length = model.new_int_var(0, forever, "")
            model.add(leaves == arrives + length).only_enforce_if(stay.served)
            for name, here in stay.at.items():
                berth, handling = self._berths[name], stay.call.berths[name].handling
                if goes:
                    model.add(length >= handling).only_enforce_if(here)
                if comes and goes:
                    # This follows from the rest, but spares the search a chain of deductions.
                    least = comes.durations[name] + handling
                    model.add(goes.start >= comes.start + least).only_enforce_if(here)
                if comes:
                    model.add(arrives >= berth.opens).only_enforce_if(here)
                if berth.closes is not None:
                    in_time = goes is not None and goes.start <= berth.closes
                    model.add(in_time).only_enforce_if(here)
                held[name].append(
                    model.new_optional_interval_var(arrives, length, leaves, here, "")
                )
                if goes and not handling:
                    may_be_empty.add(name)
        for name, stays in held.items():
            berth = self._berths[name]
            closures = [
                model.new_fixed_size_interval_var(first, last - first + 1, "")
                for first, last in _closed_steps(berth)
            ]
            # A stay of no length takes no room, but `no_overlap` would still order it.
            if berth.slots == 1 and name not in may_be_empty:
                model.add_no_overlap([*stays, *closures])
            else:
                room = [1] * len(stays) + [berth.slots] * len(closures)
                model.add_cumulative([*stays, *closures], room, berth.slots)

    def _turns_in_the_channels(self) -> None:
        model, instance = self.model, self.instance
        for channel in filter(None, (instance.channel, *instance.channels)):
            behind = {b.id for b in instance.berths if instance.channel_of(b) is channel}
            starts, exclusive = defaultdict(list), defaultdict(list)
            for move in self.moves:
                berths = [
                    name for name, steps in move.durations.items() if steps and name in behind
                ]
                if berths and channel.headway:
                    used = move.to_any_of(model, berths)
                    starts[move.way].append(
                        model.new_optional_fixed_size_interval_var(
                            move.start, channel.headway, used, ""
                        )
                    )
                if alone := [name for name in berths if channel.one_way or move.call.is_wide(name)]:
                    exclusive[move.way].append((move, move.to_any_of(model, alone)))
            for same_way in starts.values():
                model.add_no_overlap(same_way)
            for (one, has_one), (other, has_other) in product(exclusive["in"], exclusive["out"]):
                if one.call is not other.call and one.may_meet(other):
                    first = model.new_bool_var("")
                    model.add(one.end <= other.start).only_enforce_if(has_one, has_other, first)
                    model.add(other.end <= one.start).only_enforce_if(has_one, has_other, ~first)

    def _one_call_after_another(self) -> None:
        for stay in self.stays.values():
            if stay.call.after is not None:
                earlier = self.stays[stay.call.after]
                left, comes = earlier.moves["out"].end, stay.moves["in"].start
                in_order = comes == left if stay.call.shift else comes >= left
                self.model.add(in_order).only_enforce_if(earlier.served, stay.served)
                if stay.call.shift:
                    self.model.add(stay.served == earlier.served)


def _closed_steps(berth: Berth) -> Iterable[tuple[int, int]]:
    """Return the first and the last step of each closure, with those that overlap joined."""
    spans = [[start, end - 1] for start, end in berth.closures if start < end]
    edges = Domain.from_intervals(spans).flattened_intervals()
    return zip(edges[::2], edges[1::2], strict=True)


if __name__ == "__main__":
    serve(lambda told, say: search(PortCallStatement(told["instance"]), told, say))
