"""The port's plan as one problem, with one result and one cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from time import monotonic

from ....models.search.granularity import rounding
from ....models.search.solver_params import DEFAULT_PARAMS, SolverParams
from ....schemas.results.result import Progress, Result, Status
from ....schemas.results.schedule import JOINT_MODEL
from ..builders.cranes.build import NO_CHANNEL
from ..builders.cranes.vessels import OTHER_BERTHS
from ..builders.stay_rules import berth_named
from ..problem import Problem
from .agreement import agreed
from .document import Instance, StoredPart
from .methods import METHODS
from .movements import Movements
from .parts import Part, Searches
from .rounds import SEARCHED_ROUNDS, Rounds
from .terminal import Terminal
from .timetable import joint_timetable


@dataclass(frozen=True, kw_only=True)
class JointProblem(Problem):
    """Its own instance is that of the calls on record, which tells a repeat from a new problem."""

    terminals: Sequence[Terminal]
    movements: Movements

    def solve(
        self,
        limit: float,
        method: str | None = None,
        objective: str | None = None,
        progress: Progress | None = None,
        params: SolverParams = DEFAULT_PARAMS,
    ) -> tuple[Problem, Result]:
        began, method = monotonic(), method or METHODS[0]
        searches = Searches(limit, method == "fcfs", params)
        rounds = agreed(self.terminals, self.movements, searches, method == "rounds")
        parts = rounds.settled()
        timetable, moves = joint_timetable(rounds), parts[0]
        costs = {f"{p.name}: {name}": cost for p in parts for name, cost in p.costs.items() if cost}
        cost, bound = round(sum(costs.values()), 6), round(rounds.bound(), 6)
        # The bound is of the plans that serve every ship that the terminals could serve alone.
        whole = rounds.first_served <= rounds.bookings.keys()
        exact = not any(part.problem.unproven for part in parts)
        proven = whole and exact and cost <= bound + rounding(cost)
        result = Result(
            JOINT_MODEL,
            method,
            Status.OPTIMAL if proven else Status.FEASIBLE,
            searches.stop,
            moves.result.step_minutes,
            round(monotonic() - began, 3),
            cost,
            cost if proven else min(bound, cost),
            outcomes=moves.result.outcomes,
            costs={name: round(value, 6) for name, value in costs.items()},
            timings=searches.seconds,
            solution={"parts": [part.result.solution for part in parts]},
            figures={f"{part.name}_money": round(part.cost, 2) for part in parts}
            | {"agreement_rounds": rounds.rounds},
        )
        if progress:
            progress(result.objective, result.bound)
        solved = Problem(
            self._document(parts),
            moves.problem.grid,
            lambda _: timetable,
            list(dict.fromkeys(_notes(parts, rounds))),
            self.given_berths,
            unkept=(*self.unkept, *(u for p in parts for u in p.problem.unkept), *_waits(rounds)),
        )
        return solved, result

    def _document(self, parts: Sequence[Part]) -> Instance:
        berths = {terminal.name: terminal.places() for terminal in self.terminals}
        stored = (
            StoredPart.model_validate({
                "name": part.name,
                "starts_at": part.problem.grid.origin,
                "instance": part.instance.model_dump(mode="json", by_alias=True),
                "berths": berths.get(part.name, {}),
                "positions": {
                    each.id: berth_named(each.id, self.movements.context.port).id
                    for each in getattr(part.instance, "positions", ())
                },
            })
            for part in parts
        )  # fmt: skip
        return Instance(horizon_ends_at=self.movements.context.until, parts=tuple(stored))


def _notes(parts: Sequence[Part], rounds: Rounds) -> Iterator[str]:
    notes = (note for part in parts for note in part.problem.notes)
    yield from (note for note in notes if not note.startswith((NO_CHANNEL, OTHER_BERTHS)))
    if rounds.pushed:
        yield (
            f"The terminals and the movements did not agree in {SEARCHED_ROUNDS} rounds, so the "
            "conflicts that were left are pushed later. The plan is consistent, but may be dearer."
        )


def _waits(rounds: Rounds) -> Iterator[str]:
    """Word the longest waits at a bulk terminal that the movements have made longer."""
    for name, part in rounds.parts.items():
        stated = getattr(rounds.terminals[name].problem.instance, "vessels", ())
        waits = {vessel.id: getattr(vessel, "max_wait", 0) for vessel in stated}
        longer = (v.id for v in part.instance.vessels if getattr(v, "max_wait", 0) > waits[v.id])
        yield from (f"the longest wait of {vessel}" for vessel in longer)
