"""The widening loop runs ever wider exact searches, which take turns with neighbourhoods."""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from ...schemas.results.result import Stop
from .deadline import Deadline
from .incumbent import Incumbent
from .neighbourhood import Move, search_neighbourhoods
from .params import WideningParams


class Round(Enum):
    """An exact search over some of the columns ends in one of these ways."""

    FINISHED = auto()
    TOO_NARROW = auto()
    """It ran out of time, and the next should take more columns."""
    TOO_SLOW = auto()
    """It ran out of time, and more columns would not have raised the bound."""
    TOO_LARGE = auto()
    """It gave no bound at all, for its size."""


def widen(
    incumbent: Incumbent[Any],
    search: Callable[[int, Deadline], Round],
    move: Move,
    deadline: Deadline,
    params: WideningParams,
    groups: int,
    on_widening: Callable[[], None] = lambda: None,
) -> Stop:
    """Search until the incumbent is settled or a limit is met, and say which it was.

    `search` looks among so many of the cheapest columns. It offers the incumbent what it finds,
    and raises the bound no higher than what a column that it left out must cost.
    """
    count = min(params.first_columns_a_group * groups, params.most_columns)
    seconds = params.first_seconds
    while not incumbent.settled and deadline.left:
        # A turn that would leave too little for another takes all that is left.
        turn = deadline.within(seconds) if deadline.left > 1.5 * seconds else deadline
        ended = search(count, turn)
        incumbent.catch_up()
        exhausted = ended is Round.FINISHED and count == params.most_columns
        hopeless = ended is Round.TOO_LARGE and incumbent.plan is None and turn is deadline
        if exhausted or hopeless:
            break
        if ended is not Round.FINISHED:
            allowed = min(params.neighbourhood_turn * seconds, params.most_share * deadline.left)
            search_neighbourhoods(incumbent, move, deadline.within(allowed), params.patience)
        if ended in (Round.FINISHED, Round.TOO_NARROW) and not incumbent.settled:
            count = min(count * params.growth, params.most_columns)
            on_widening()
        seconds = min(seconds * (2 if ended is Round.FINISHED else params.slow_growth), 1e9)
    return Stop.FINISHED if incumbent.settled else deadline.stop_or(Stop.SIZE_LIMIT)
