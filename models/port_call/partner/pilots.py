"""The pilots in CP-SAT: each takes some movements, of which any two can follow one another."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

from ortools.sat.python.cp_model import CpModel, CpSolverSolutionCallback, IntVar

from ..instance import Pilots, Shift
from .moves import Move
from .supported import may_take, pilots_to_state


@dataclass(frozen=True)
class _Pilot:
    shift: int
    works: IntVar
    rest: IntVar | None
    takes: dict[Move, IntVar]


class PilotRoutes:
    def __init__(self, model: CpModel, pilots: Pilots, moves: list[Move]) -> None:
        self.model, self.gap = model, pilots.repositioning.between
        self._pilots: list[_Pilot] = []
        self._orders: dict[tuple[Move, Move], list[IntVar] | None] = {}
        piloted = [move for move in moves if move.rules.pilot]
        self._rested = {move: model.new_bool_var("") for move in piloted}
        for number, shift in enumerate(pilots.shifts):
            self._add_shift(number, shift, [m for m in piloted if may_take(shift, m.rules)])
        for move in piloted:
            takers = [pilot.takes[move] for pilot in self._pilots if move in pilot.takes]
            model.add_exactly_one([~move.served, *takers])
        self.costs = [(pilots.shifts[pilot.shift].cost, pilot.works) for pilot in self._pilots]

    def routes(self, values: CpSolverSolutionCallback) -> list[dict[str, Any]]:
        routes = []
        for pilot in self._pilots:
            if own := [move for move, takes in pilot.takes.items() if values.value(takes)]:
                own.sort(key=lambda move: values.value(move.start))
                rest = None if pilot.rest is None else values.value(pilot.rest)
                movements = [(move.call.id, move.way) for move in own]
                routes.append({"movements": movements, "shift": pilot.shift, "rest_start": rest})
        return routes

    def hint(self, routes: list[dict[str, Any]]) -> None:
        in_order, given = sorted(routes, key=lambda route: route["rest_start"] or 0), Counter[int]()
        for pilot in self._pilots:
            of_shift = [route for route in in_order if route["shift"] == pilot.shift]
            route = next(iter(of_shift[given[pilot.shift] :]), None)
            given[pilot.shift] += 1
            self.model.add_hint(pilot.works, route is not None)
            own = {tuple(key) for key in route["movements"]} if route else set()
            for move, takes in pilot.takes.items():
                self.model.add_hint(takes, (move.call.id, move.way) in own)
            if route and pilot.rest is not None:
                self.model.add_hint(pilot.rest, route["rest_start"])

    def _add_shift(self, number: int, shift: Shift, moves: list[Move]) -> None:
        model, count = self.model, pilots_to_state(shift, len(moves))
        pilots = [self._new_pilot(number, shift, moves) for _ in range(count)]
        # The pilots of a shift are alike, so those who work come first, in order of their rests.
        for one, following in pairwise(pilots):
            model.add_implication(following.works, one.works)
            if one.rest is not None and following.rest is not None:
                model.add(one.rest <= following.rest).only_enforce_if(following.works)
        busy = []
        for move in moves:
            on_shift = model.new_bool_var("")
            model.add(on_shift == sum(pilot.takes[move] for pilot in pilots))
            model.add_linear_constraint(move.start, shift.start, shift.end - 1).only_enforce_if(
                on_shift
            )
            steps = move.shortest + min(self.gap(move.way, "in"), self.gap(move.way, "out"))
            busy.append(model.new_optional_fixed_size_interval_var(move.start, steps, on_shift, ""))
        # Every plan keeps this, and it shows at once how many pilots a peak takes.
        working = model.new_int_var(0, count, "")
        model.add(working == sum(pilot.works for pilot in pilots))
        model.add_cumulative(busy, [1] * len(busy), working)
        for one, other in combinations(moves, 2):
            if (orders := self._either_order(one, other)) is not None:
                for pilot in pilots:
                    model.add_bool_or([~pilot.takes[one], ~pilot.takes[other], *orders])
        self._pilots += pilots

    def _new_pilot(self, number: int, shift: Shift, moves: list[Move]) -> _Pilot:
        model, rest = self.model, shift.rest
        works, takes = model.new_bool_var(""), {move: model.new_bool_var("") for move in moves}
        begins = rest and model.new_int_var(rest.earliest, rest.latest, "")
        for move, taken in takes.items():
            model.add_implication(taken, works)
            if rest and begins is not None:
                rested = self._rested[move]
                model.add(move.end <= begins).only_enforce_if(taken, ~rested)
                model.add(move.start >= begins + rest.duration).only_enforce_if(taken, rested)
        return _Pilot(number, works, begins, takes)

    def _either_order(self, one: Move, other: Move) -> list[IntVar] | None:
        """Return a variable for each order of the two, or None if they are always far apart."""
        if (one, other) not in self._orders:
            pairs = [(a, b, self.gap(a.way, b.way)) for a, b in ((one, other), (other, one))]
            orders: list[IntVar] | None = None
            if not any(a.last_end + gap <= b.first for a, b, gap in pairs):
                orders = []
                for a, b, gap in pairs:
                    if a.first + a.shortest + gap <= b.last:
                        orders.append(self.model.new_bool_var(""))
                        self.model.add(a.end + gap <= b.start).only_enforce_if(orders[-1])
            self._orders[one, other] = orders
        return self._orders[one, other]
