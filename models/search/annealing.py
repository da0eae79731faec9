"""Simulated annealing walks from plan to plan, and accepts a worse one ever less often."""

import math
from random import Random
from typing import Protocol, TypeVar

from .deadline import Deadline

State = TypeVar("State")


class AnnealingMoves(Protocol[State]):
    """A model brings these two functions to the annealer."""

    def neighbour(self, state: State, allowed: float) -> State | None:
        """Return a changed state, or None if the change costs more than `allowed` extra."""
        ...

    def rank(self, state: State) -> tuple[float, float]:
        """Return how far the state is from keeping the rules, and then its cost."""
        ...


def anneal(
    moves: AnnealingMoves[State],
    state: State,
    deadline: Deadline,
    random: Random,
    *,
    tries: int,
    heat: float,
    cooling: float,
    goal: float = -math.inf,
) -> State:
    """Return the best state met, at once if it costs no more than `goal`.

    `heat` is a worsening that is often accepted at first. It has fallen by the factor `cooling`
    when the tries or the time run out, whichever comes sooner.
    """
    best, best_rank, seconds = state, moves.rank(state), deadline.left
    for done in range(tries):
        if best_rank <= (0, goal) or not (left := deadline.left):
            break
        temperature = heat / cooling ** max(done / tries, 1 - left / seconds)
        allowed = -temperature * math.log(1 - random.random())
        if (moved := moves.neighbour(state, allowed)) is not None:
            state = moved
            if (rank := moves.rank(state)) < best_rank:
                best, best_rank = state, rank
    return best
