"""A movement as CP-SAT's variables, with its windows and its costs."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from ortools.sat.python.cp_model import CpModel, Domain, IntVar

from ...fields import Direction
from ..instance import Call, Movement


@dataclass(frozen=True, eq=False)
class Move:
    call: Call
    way: Direction
    rules: Movement
    served: IntVar
    at: dict[str, IntVar]
    durations: dict[str, int]
    start: IntVar
    end: Any
    first: int
    last: int
    """It starts from `first` to this step."""

    @property
    def shortest(self) -> int:
        return min(self.durations.values(), default=0)

    @property
    def last_end(self) -> int:
        return self.last + max(self.durations.values(), default=0)

    def may_meet(self, other: "Move") -> bool:
        return self.first < other.last_end and other.first < self.last_end

    def to_any_of(self, model: CpModel, berths: Collection[str]) -> IntVar:
        """Return a variable that is true if the call takes one of these berths."""
        if len(berths) == len(self.at):
            return self.served
        taken = model.new_bool_var("")
        model.add(taken == sum(self.at[name] for name in berths))
        return taken

    def costs(self, model: CpModel) -> Iterator[tuple[float, Any]]:
        """Yield each rate with the amount that it is paid for. An unserved call pays none."""
        rules, start = self.rules, self.start
        apart = [(rules.delay_cost, 1, rules.target), (rules.early_cost, -1, rules.target)]
        if (previous := rules.previous_start) is not None:
            apart += [(rules.change_cost, 1, previous), (rules.change_cost, -1, previous)]
            changed = model.new_bool_var("")
            model.add(start == previous).only_enforce_if(self.served, ~changed)
            yield rules.fixed_change_cost, changed
        for rate, sign, origin in apart:
            most = max(sign * (self.first - origin), sign * (self.last - origin))
            if rate and most > 0:
                steps = model.new_int_var(0, most, "")
                model.add(steps >= sign * (start - origin)).only_enforce_if(self.served)
                yield rate, steps


def new_move(
    model: CpModel, call: Call, way: Direction, served: IntVar, at: dict[str, IntVar]
) -> Move:
    rules = call.movement(way)
    assert rules is not None
    windows = [list(span) for span in rules.windows] or [[0, 0]]
    first, last = min(span[0] for span in windows), max(span[1] for span in windows)
    start = model.new_int_var_from_domain(Domain.from_intervals(windows), "")
    model.add(start == first).only_enforce_if(~served)
    for name, here in at.items():
        if name in rules.berth_windows or not rules.windows:
            allowed = Domain.from_intervals([list(span) for span in rules.windows_at(name)])
            model.add_linear_expression_in_domain(start, allowed).only_enforce_if(here)
    durations = {name: call.duration(way, name) for name in at}
    shortest, longest = min(durations.values(), default=0), max(durations.values(), default=0)
    end = start + shortest
    if longest > shortest:
        end = model.new_int_var(first + shortest, last + longest, "")
        longer = sum((steps - shortest) * at[name] for name, steps in durations.items())
        model.add(end == start + shortest + longer)
    return Move(call, way, rules, served, at, durations, start, end, first, last)
