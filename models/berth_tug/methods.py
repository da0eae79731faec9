"""The ways of solving `berth-tug`."""

from collections.abc import Callable

from ...schemas.result import Progress, Stop
from ..answer import Answer
from ..clock import Clock
from .fcfs import first_come_first_served
from .naming import named
from .plan import Plan
from .stays import Stays


def fcfs(stays: Stays, clock: Clock, progress: Progress) -> Answer[Plan]:
    with clock.timing("fcfs"):
        found = first_come_first_served(stays, clock)
    stop = Stop.FINISHED if clock.left else clock.stop
    if found is None:
        return Answer(None, None, 0.0, stop)
    return Answer(named(stays, found[0]), found[1], 0.0, stop, found[1])


METHODS: dict[str, Callable[[Stays, Clock, Progress], Answer[Plan]]] = {"exact": fcfs, "fcfs": fcfs}
