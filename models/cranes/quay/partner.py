"""The quay problem in CP-SAT. Running this module is the partner's process."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain, IntVar
from pydantic import TypeAdapter

from ...search.cp_sat import search
from ...search.partner_process import serve
from . import terms
from .problem import Berthing, Problem, Vessel


@dataclass(frozen=True)
class _Berthing:
    vessel: Vessel
    blocks: list[IntVar]
    position: IntVar
    start: IntVar
    end: IntVar
    first_crane: IntVar
    cranes: IntVar


class QuayStatement:
    """The rules are those of `formulation.py`. The problem must be trimmed."""

    by_cores = True

    def __init__(self, data: Any) -> None:
        self.problem = problem = TypeAdapter(Problem).validate_python(data)
        self.model, self.granularity = cp_model.CpModel(), terms.granularity(problem)
        self.berthings = [self._one_berthing(vessel) for vessel in problem.vessels]
        for pair in combinations(self.berthings, 2):
            self._one_order_a_pair(*pair)
        self.cost = cp_model.LinearExpr.sum([self._cost_of(each) for each in self.berthings])

    def plan(self, values: cp_model.CpSolverSolutionCallback) -> Any:
        plan = []
        for each in self.berthings:
            cranes, position, start = map(values.value, (each.cranes, each.position, each.start))
            block = terms.block_of(each.vessel, cranes)
            end = start + terms.duration(self.problem, each.vessel, block, position)
            first = values.value(each.first_crane)
            plan.append(vars(Berthing(each.vessel.id, position, start, end, first, cranes)))
        return plan

    def hint(self, plan: Any) -> None:
        """The search by cores works from below, where a plan is no guide."""

    def _one_berthing(self, vessel: Vessel) -> _Berthing:
        model, problem = self.model, self.problem
        blocks = [model.new_bool_var("") for _ in vessel.blocks]
        model.add_exactly_one(blocks)
        position = model.new_int_var(*vessel.positions, "")
        start = model.new_int_var(vessel.earliest, terms.last_start(vessel), "")
        end = model.new_int_var(vessel.earliest, vessel.latest, "")
        stay = model.new_int_var(vessel.blocks[0].duration, vessel.latest - vessel.earliest, "")
        sizes = Domain.from_values([block.cranes for block in vessel.blocks])
        cranes = model.new_int_var_from_domain(sizes, "")
        first_crane = model.new_int_var(0, problem.cranes, "")
        model.add(end == start + stay)
        model.add(first_crane + cranes <= problem.cranes)
        extra, whole = (Fraction(str(problem.slowdown_percent)) / 100).as_integer_ratio()
        for block, chosen in zip(vessel.blocks, blocks, strict=True):
            model.add(cranes == block.cranes).only_enforce_if(chosen)
            if not extra:
                model.add(stay == block.duration).only_enforce_if(chosen)
            for side in (1, -1) if extra else ():
                pace = whole + extra * side * (position - vessel.preferred_position)
                model.add(whole * stay >= block.duration * pace).only_enforce_if(chosen)
        return _Berthing(vessel, blocks, position, start, end, first_crane, cranes)

    def _one_order_a_pair(self, one: _Berthing, other: _Berthing) -> None:
        model, orders = self.model, []
        for a, b in ((one, other), (other, one)):
            before, left = model.new_bool_var(""), model.new_bool_var("")
            model.add(a.end + self.problem.gap <= b.start).only_enforce_if(before)
            model.add(a.end + self.problem.gap > b.start).only_enforce_if(~before)
            model.add(a.position + a.vessel.length <= b.position).only_enforce_if(left)
            model.add(a.first_crane + a.cranes <= b.first_crane).only_enforce_if(left)
            orders += [before, left]
        model.add_exactly_one(orders)

    def _cost_of(self, each: _Berthing) -> IntVar:
        """Return one variable for the vessel's whole cost, which keeps the cores small."""
        model, vessel = self.model, each.vessel
        steps = vessel.latest - vessel.earliest + abs(vessel.eta - vessel.earliest)
        off = each.position - vessel.preferred_position
        parts = [(block.cost, x, 1) for block, x in zip(vessel.blocks, each.blocks, strict=True)]
        for rate, excesses, most in (
            (
                vessel.position_cost,
                (off, -off),
                self.problem.quay_length + abs(vessel.preferred_position),
            ),
            (vessel.early_cost, (vessel.eta - each.start,), steps),
            (vessel.late_cost, (each.start - vessel.eta,), steps),
            (vessel.overdue_cost, (each.end - vessel.due,), max(0, vessel.latest - vessel.due)),
        ):
            parts.append((rate, amount := model.new_int_var(0, most, ""), most))
            for excess in excesses:
                model.add(amount >= excess)
        units = [(round(rate / self.granularity), amount, most) for rate, amount, most in parts]
        cost = model.new_int_var(0, sum(rate * most for rate, _, most in units), "")
        model.add(cost >= sum(rate * amount for rate, amount, _ in units))
        return cost


if __name__ == "__main__":
    serve(lambda told, say: search(QuayStatement(told["instance"]), told, say))
