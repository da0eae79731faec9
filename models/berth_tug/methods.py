"""The ways of solving `berth-tug`."""

from dataclasses import replace

from ...schemas.result import Progress, Stop
from ..answer import Answer
from ..clock import Clock
from .fcfs import first_come_first_served
from .naming import Booking
from .pricing import Pricing
from .search import Search
from .stays import Stays

METHODS = ("exact", "fcfs")


def answer_of(method: str, stays: Stays, clock: Clock, progress: Progress) -> Answer[list[Booking]]:
    """Both begin first come, first served, bounded by what the ships would cost, each alone."""
    if not stays.instance.ships:
        return Answer([], 0.0, 0.0, fcfs_value=0.0)
    with clock.timing("fcfs"):
        start = first_come_first_served(stays, clock)
    bookings, value = start or (None, None)
    if not clock.left:
        return Answer(bookings, value, 0.0, clock.stop)
    progress(value, None)
    with clock.timing("build"):
        pricing = Pricing(stays)
        alone = pricing.quote(pricing.no_duals, 1, clock)
    if alone is None:
        return Answer(bookings, value, 0.0, clock.stop, value)
    if method == "fcfs":
        return Answer(bookings, value, alone.bound.value, Stop.FINISHED, value)
    return replace(Search(pricing, clock, progress).solve(alone, start), fcfs_value=value)
