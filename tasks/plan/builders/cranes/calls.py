"""The calls that the container quay serves: where each would lie, and the work along its hull."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from .....reporting.wording import naming
from .....schemas.settings.places import Berth, name_key
from .....schemas.settings.port import HOUR, Port
from .....schemas.settings.quay import Quay
from ...context import PlanningContext
from ...demand import CallRequest
from ...grid import Grid
from ...visits import Visit, visits_of
from .bays import BayWork, bay_lists

HULL_FOR_A_CRANE_M = 100
"""Of a call with no bay list. Each of its cranes is at work for the whole stay."""


@dataclass(frozen=True)
class QuayCall:
    visit: Visit
    cells: int
    """Those that it holds: its hull, and half the clearance at each end."""
    position: int | None
    """The first of them, where it lies or would like to. Nothing if no berth says."""
    work: dict[int, int]
    """Crane-steps at each of its cells that has any."""
    assumed: tuple[str, ...] = ()


def quay_calls(
    context: PlanningContext, quay: Quay, grid: Grid
) -> tuple[list[QuayCall], list[str]]:
    port, demand, (lists, notes) = context.port, context.demand, bay_lists(context)
    middles = berth_middles(port, quay)
    terminals = [b.terminal for b in port.berths if b.terminal and name_key(b.id) in middles]
    names = {name_key(name) for name in (quay.name, *terminals)}

    def is_ours(request: CallRequest) -> bool:
        asks = name_key(request.berth or request.terminal or "")
        if asks in middles or asks in names:
            return True
        # Bays bring a call to the quay, unless it is known to lie somewhere else already.
        return request.stay_id in lists and not (request.alongside and middles and request.berth)

    asked = {request.stay_id: request for request in demand.requests if is_ours(request)}
    whole = Berth(id=quay.name, terminal=next(iter(terminals), None), depth_m=quay.depth_m)
    requests = [replace(request, berth=whole.id) for request in asked.values()]
    one_berth = port.model_copy(update={"berths": (whole,)})
    visits = visits_of(replace(demand, requests=requests), one_berth, grid.origin, context.until)
    calls: list[QuayCall] = []
    for visit in visits:
        visit = replace(visit, request=asked[visit.request.stay_id])
        middle = middles.get(name_key(visit.request.berth or ""))
        calls.append(_call(visit, lists.get(visit.request.stay_id), middle, quay, grid))
    others = [
        request
        for request in demand.requests
        if request.stay_id not in asked and (request.eta or context.as_of) < context.until
    ]
    if others:
        notes.append(f"Calls at other berths, which this plan leaves out: {len(others)}.")
    elsewhere = (request.name for request in others if request.stay_id in lists)
    notes += naming("Of those, vessels that have bays but are alongside already", elsewhere)
    served = [call.visit for call in calls if call.visit.options]
    notes += naming(
        "Calls with no bay list, which keep cranes for their handling time",
        (visit.name for visit in served if visit.request.stay_id not in lists),
    )
    notes += naming(
        "Vessels alongside, whose work is taken to have kept pace with their stay",
        (v.name for v in served if v.request.alongside and v.request.stay_id in lists),
    )
    notes += naming(
        "Vessels with bays beyond their length, worked at the stern (check quay.bay_pitch_m)",
        (
            visit.name
            for visit in served
            for bay in lists.get(visit.request.stay_id, ())
            if _hours(bay, quay) and _from_bow(bay, quay) > visit.size.length_m
        ),
    )
    return calls, notes


def berth_middles(port: Port, quay: Quay) -> dict[str, float]:
    """By every name that each of the quay's berths goes by."""
    middles = {name_key(name): metres for name, metres in quay.berths.items()}
    for berth in port.berths:
        for key in sorted(berth.keys & middles.keys()):
            middles |= dict.fromkeys(berth.keys, middles[key])
    return middles


def margin_m(call_cells: int, visit: Visit, quay: Quay) -> float:
    """From the edge of a vessel's first cell to its hull."""
    return (call_cells * quay.cell_m - visit.size.length_m) / 2


def _call(
    visit: Visit, bays: list[BayWork] | None, middle: float | None, quay: Quay, grid: Grid
) -> QuayCall:
    length = visit.size.length_m
    cells = max(1, quay.cells_for(length + quay.clearance_m))
    if cells > quay.cells:
        reason = (
            f"its length is {length:g} m{' (a default)' * ('length_m' in visit.assumed)} and "
            f"{quay.name} takes {max(0, quay.cells * quay.cell_m - quay.clearance_m):g} m"
        )
        visit = replace(visit, options=(), refusal=reason)
    if not visit.options:
        return QuayCall(visit, cells, None, {})
    position = None
    if middle is not None:
        position = min(max(0, round(middle / quay.cell_m - cells / 2)), quay.cells - cells)
    handling, assumed = visit.options[0].handling.duration, ()
    if bays is None:
        wanted = max(1, round(length / HULL_FOR_A_CRANE_M))
        count = min(wanted, quay.max_cranes_per_vessel, len(quay.cranes))
        spread = [((n + 0.5) * length / count, handling / HOUR) for n in range(count)]
        assumed = ("bays",)
    else:
        share = _share_left(visit, handling, grid.origin)
        spread = [(min(_from_bow(bay, quay), length), share * _hours(bay, quay)) for bay in bays]
    hours: dict[int, float] = defaultdict(float)
    for from_bow, work_h in spread:
        along = from_bow if quay.bow == "left" else length - from_bow
        hours[min(quay.cell_at(margin_m(cells, visit, quay) + along), cells - 1)] += work_h
    work = {cell: grid.steps(each * HOUR) for cell, each in sorted(hours.items()) if each > 0}
    return QuayCall(visit, cells, position, work, assumed)


def _hours(bay: BayWork, quay: Quay) -> float:
    return (bay.moves or 0) / quay.moves_per_hour if bay.work_h is None else bay.work_h


def _from_bow(bay: BayWork, quay: Quay) -> float:
    by_number = quay.first_bay_m + (bay.bay - 1) * quay.bay_pitch_m
    return max(0, by_number) if bay.offset_m is None else bay.offset_m


def _share_left(visit: Visit, handling: timedelta, now: datetime) -> float:
    """A list is of the whole call. Work is taken to have kept pace with the stay."""
    since = visit.request.arrived_at or visit.request.first_at
    if not visit.request.alongside or since is None or since >= now:
        return 1
    return handling / (handling + (now - since))
