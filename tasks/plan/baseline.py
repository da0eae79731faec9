"""Checks that the saving over first come, first served means what a reader would expect."""

from ...models.registry import solve
from ...schemas.results.result import Result
from ...schemas.settings.port import Port
from .problem import Problem


def fairly_compared(
    problem: Problem, result: Result, port: Port, limit: float
) -> tuple[float | None, list[str]]:
    """Return the baseline's objective, or None if it is no fair comparison, and notes on it.

    Only a large saving can include a penalty, so a small one is not looked into.
    """
    if result.fcfs_objective is None:
        return None, []
    saved = result.fcfs_objective - (result.objective or 0)
    if result.objective_name != "cost" or saved <= port.costs.unserved_call / 2:
        return result.fcfs_objective, []
    greedy = solve(problem.instance, limit, "fcfs")
    if greedy.solution and not problem.keeps_promises(greedy):
        # What is charged for that is a weight, and no cost that anyone would pay.
        broken = "First come, first served would break a frozen promise or a pin."
        return None, [broken]
    ours, theirs = (sum(not call.served for call in each.outcomes) for each in (result, greedy))
    unserved = (
        f"Calls that first come, first served would leave unserved: {theirs}, against {ours}. "
        "Their cost is in the saving."
    )
    return result.fcfs_objective, [unserved] if theirs > ours else []
