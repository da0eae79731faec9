"""`--method bpbc`."""

import math

import numpy as np

from .....schemas.errors import InputError
from .....schemas.results.result import Progress
from ....answer import Answer
from ....search.deadline import Deadline
from ...instance import Instance
from ...plan import Plan
from ..vessel_service import Service, service_of, tightened
from .search import Search
from .slots import slots_by_shift, slots_of

MOST_STARTS = 2_000_000
MOST_ARCS = 20_000_000


def bpbc(
    instance: Instance, without: frozenset[str], deadline: Deadline, progress: Progress
) -> Answer[Plan]:
    with deadline.timing("build"):
        service = tightened(service_of(instance))
        if service.stranded:
            return Answer(None, None, math.inf)
        _require_room(service)
        search = Search(service, without, deadline, progress)
    return search.run()


def _require_room(service: Service) -> None:
    def require(size: int, most: int, what: str) -> None:
        if size > most:
            raise InputError(
                f"The instance has {size:,} {what}; the limit for the bpbc method is {most:,}. "
                "Use the exact method, a longer step or shorter windows."
            )

    longest = np.diff(service.first).reshape(-1, 2).max(axis=0).sum()
    starts = int(longest) * len(service.options.call)
    require(starts, MOST_STARTS, "starts (the longest windows times the berths of all calls)")
    slots = slots_of(service, np.arange(len(service.end)), np.empty(0, dtype=np.int64))
    arcs = sum(len(served) ** 2 for served in slots_by_shift(service, slots))
    require(arcs, MOST_ARCS, "pairs of unlike starts within a shift")
