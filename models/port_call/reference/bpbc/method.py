"""`--method bpbc` solves the vessel service problem by branch-price-and-Benders-cut."""

import math

import numpy as np

from .....schemas.errors import InputError
from .....schemas.results.result import Progress
from ....answer import Answer
from ....search.deadline import Deadline
from ...instance import Instance
from ...plan import Plan
from ..vessel_service import VesselService, service_of, tightened
from .jobs import jobs_by_shift, jobs_of
from .params import BpbcParams, Counts
from .search import Search

MOST_STARTS = 2_000_000
MOST_ARCS = 20_000_000


def bpbc(
    instance: Instance,
    without: frozenset[str],
    deadline: Deadline,
    progress: Progress,
    params: BpbcParams | None = None,
    counts: Counts | None = None,
) -> Answer[Plan]:
    """Solve without these accelerations, and add what the search did to `counts`."""
    with deadline.timing("build"):
        service = tightened(service_of(instance))
        if service.stranded:
            return Answer(None, None, math.inf)
        _require_room(service)
        search = Search(
            service, without, deadline, progress, params or BpbcParams(), counts or Counts()
        )
    return search.run()


def _require_room(service: VesselService) -> None:
    def require(size: int, most: int, what: str) -> None:
        if size > most:
            raise InputError(
                f"The instance has {size:,} {what}; the limit for the bpbc method is {most:,}. "
                "Use the exact method, a longer step or shorter windows."
            )

    longest = np.diff(service.first).reshape(-1, 2).max(axis=0).sum()
    starts = int(longest) * len(service.options.call)
    require(starts, MOST_STARTS, "starts (the longest windows times the berths of all calls)")
    jobs = jobs_of(service, np.arange(len(service.end)), np.empty(0, dtype=np.int64))
    arcs = sum(len(served) ** 2 for served in jobs_by_shift(service, jobs))
    require(arcs, MOST_ARCS, "pairs of unlike starts within a shift")
