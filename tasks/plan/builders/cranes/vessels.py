"""The calls that the container quay serves: where each would lie, and the work along its hull."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from .....reporting.wording import naming
from .....schemas.settings.places import Berth, name_key
from .....schemas.settings.port import HOUR, Port
from .....schemas.settings.quay import Quay
from ...berth_options import calls_with_options
from ...call import Call
from ...context import PlanningContext
from ...grid import Grid
from .bays import BayWork, bay_lists, recorded_moves

OTHER_BERTHS = "Calls at other berths, which this plan leaves out"
KEPT_PACE = "Vessels alongside, whose work is taken to have kept pace with their stay"
HULL_FOR_A_CRANE_M = 100
"""A call with no bay list gets a crane for this much hull, at work for the whole stay."""
HULL_FOR_A_BAY_M = 45
"""The moves of a call with no bay list are spread over a bay for this much hull."""
SPREAD = "spread of moves"


@dataclass(frozen=True)
class QuayVessel:
    """A call as the quay sees it: the cells that it takes, and the work in them."""

    call: Call
    cells: int
    """The number of cells that it holds: its hull, and half the clearance at each end."""
    position: int | None
    """Its first cell, where it lies or would like to. None means that no berth says."""
    work: dict[int, int]
    """The steps of crane work at each of its cells that has any."""
    assumed: tuple[str, ...] = ()
    min_cranes: int | None = None
    max_cranes: int | None = None
    latest_departure_at: datetime | None = None
    """This and the numbers of cranes are what its bay list states, if it does."""


def quay_vessels(
    context: PlanningContext, quay: Quay, grid: Grid
) -> tuple[list[QuayVessel], list[str]]:
    port, demand, (lists, notes) = context.port, context.demand, bay_lists(context)
    middles = berth_middles(port, quay)
    terminals = [b.terminal for b in port.berths if b.terminal and name_key(b.id) in middles]
    names = {name_key(name) for name in (quay.name, *terminals)}

    def is_ours(call: Call) -> bool:
        asks = name_key(call.berth or call.terminal or "")
        if asks in middles or asks in names:
            return True
        # Bays bring a call to the quay, unless it is known to lie somewhere else already.
        return call.stay_id in lists and not (call.alongside and middles and call.berth)

    asked = {call.stay_id: call for call in demand.calls if is_ours(call)}
    whole = Berth(id=quay.name, terminal=next(iter(terminals), None), depth_m=quay.depth_m)
    at_the_quay = replace(demand, calls=[replace(each, berth=whole.id) for each in asked.values()])
    one_berth = port.model_copy(update={"berths": (whole,)})
    calls = calls_with_options(at_the_quay, one_berth, grid.origin, context.until)
    moves = recorded_moves(context) if asked.keys() - lists.keys() else {}
    vessels: list[QuayVessel] = []
    for call in calls:
        call = replace(call, berth=asked[call.stay_id].berth)
        middle = middles.get(name_key(call.berth or ""))
        bays, counted = lists.get(call.stay_id), moves.get(call.stay_id)
        vessels.append(_vessel(call, bays, counted, middle, quay, grid))
    others = [
        call
        for call in demand.calls
        if call.stay_id not in asked and (call.eta or context.as_of) < context.until
    ]
    if others:
        notes.append(f"{OTHER_BERTHS}: {len(others)}.")
    elsewhere = (call.name for call in others if call.stay_id in lists)
    notes += naming("Of those, vessels that have bays but are alongside already", elsewhere)
    served = [vessel.call for vessel in vessels if vessel.call.options]
    notes += naming(
        "Calls with no bay list, which keep cranes for their handling time",
        (call.name for call in served if call.stay_id not in lists.keys() | moves.keys()),
    )
    notes += naming(
        "Calls with no bay list, whose moves are taken to lie evenly along the hull",
        (call.name for call in served if call.stay_id in moves.keys() - lists.keys()),
    )
    notes += naming(
        KEPT_PACE,
        (v.name for v in served if v.alongside and v.stay_id in lists),
    )
    notes += naming(
        "Vessels with bays beyond their length, worked at the stern (check quay.bay_pitch_m)",
        (
            call.name
            for call in served
            for bay in lists.get(call.stay_id, ())
            if _hours(bay, quay) and _from_bow(bay, quay) > call.size.length_m
        ),
    )
    return vessels, notes


def berth_middles(port: Port, quay: Quay) -> dict[str, float]:
    """Return the middle of each of the quay's berths, under every name that the berth goes by."""
    middles = {name_key(name): metres for name, metres in quay.berths.items()}
    for berth in port.berths:
        for key in sorted(berth.keys & middles.keys()):
            middles |= dict.fromkeys(berth.keys, middles[key])
    return middles


def margin_m(cells: int, call: Call, quay: Quay) -> float:
    """Return the distance from the edge of a vessel's first cell to its hull."""
    return (cells * quay.cell_m - call.size.length_m) / 2


def _vessel(
    call: Call,
    bays: list[BayWork] | None,
    moves: float | None,
    middle: float | None,
    quay: Quay,
    grid: Grid,
) -> QuayVessel:
    length = call.size.length_m
    cells = max(1, quay.cells_for(length + quay.clearance_m))
    if cells > quay.cells:
        longest = max(0, quay.cells * quay.cell_m - quay.clearance_m)
        call = call.refused(call.misfit("length_m", quay.name, longest))
    if not call.options:
        return QuayVessel(call, cells, None, {})
    position = None
    if middle is not None:
        position = min(max(0, round(middle / quay.cell_m - cells / 2)), quay.cells - cells)
    handling, assumed = call.options[0].handling.duration, ()
    if bays is None and moves:
        call = replace(call, departure_guessed=False)
        count = max(1, round(length / HULL_FOR_A_BAY_M))
        each_h = _share_left(call, handling, grid.origin) * moves / quay.moves_per_hour / count
        spread = [((n + 0.5) * length / count, each_h) for n in range(count)]
        assumed = (SPREAD,)
    elif bays is None:
        wanted = max(quay.min_cranes_per_vessel, round(length / HULL_FOR_A_CRANE_M))
        count = min(wanted, quay.max_cranes_per_vessel, len(quay.cranes))
        spread = [((n + 0.5) * length / count, handling / HOUR) for n in range(count)]
        assumed = ("bays",)
    else:
        call = replace(call, departure_guessed=False)  # The work in its bays says when it is done.
        share = _share_left(call, handling, grid.origin)
        spread = [(min(_from_bow(bay, quay), length), share * _hours(bay, quay)) for bay in bays]
    hours: dict[int, float] = defaultdict(float)
    for from_bow, work_h in spread:
        along = from_bow if quay.bow == "left" else length - from_bow
        hours[min(quay.cell_at(margin_m(cells, call, quay) + along), cells - 1)] += work_h
    work = {cell: grid.steps(each * HOUR) for cell, each in sorted(hours.items()) if each > 0}
    if not bays:
        return QuayVessel(call, cells, position, work, assumed)
    terms = bays[0].min_cranes, bays[0].max_cranes, bays[0].latest_departure_at
    return QuayVessel(call, cells, position, work, assumed, *terms)


def _hours(bay: BayWork, quay: Quay) -> float:
    return (bay.moves or 0) / quay.moves_per_hour if bay.work_h is None else bay.work_h


def _from_bow(bay: BayWork, quay: Quay) -> float:
    by_number = quay.first_bay_m + (bay.bay - 1) * quay.bay_pitch_m
    return max(0, by_number) if bay.offset_m is None else bay.offset_m


def _share_left(call: Call, handling: timedelta, now: datetime) -> float:
    """Return the share of a call's work that is left, if the work has kept pace with the stay."""
    since = call.arrived_at or call.first_at
    if not call.alongside or since is None or since >= now:
        return 1
    return handling / (handling + (now - since))
