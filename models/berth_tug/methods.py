"""These are the methods of `berth-tug`."""

from dataclasses import replace

from ...schemas.results.result import Progress, Stop
from ..answer import Answer
from ..search.deadline import Deadline
from ..search.hints import Hints
from ..search.solver_params import SolverParams
from .bookings import Booking
from .exact import ExactMethod
from .fcfs import first_come_first_served
from .pricing import Pricing
from .stays import Stays

METHODS = ("exact", "fcfs")


def answer_of(
    method: str,
    stays: Stays,
    deadline: Deadline,
    progress: Progress,
    params: SolverParams,
    hints: Hints | None = None,
) -> Answer[list[Booking]]:
    """Both begin first come, first served, bounded by what the ships would cost, each alone."""
    if not stays.instance.ships:
        return Answer([], 0.0, 0.0, fcfs_value=0.0)
    greedy = deadline.untimed()
    with deadline.timing("fcfs"):
        start = first_come_first_served(stays, greedy)
        baseline = start[1] if start and greedy.left else None
        hinted = first_come_first_served(stays, greedy, hints) if hints else None
    start = min(filter(None, (hinted, start)), key=lambda each: each[1], default=None)
    bookings, value = start or (None, None)
    if not deadline.left:
        return Answer(bookings, value, 0.0, deadline.stop, baseline)
    progress(value, None)
    with deadline.timing("build"):
        pricing = Pricing(stays)
        alone = pricing.price_teams(pricing.no_duals, 1, deadline)
    if alone is None:
        return Answer(bookings, value, 0.0, deadline.stop, baseline)
    if method == "fcfs":
        return Answer(bookings, value, alone.bound.value, Stop.FINISHED, baseline)
    found = ExactMethod(pricing, alone, deadline, progress, params).solve(start)
    return replace(found, fcfs_value=baseline)
