"""The model moves a ship only under tow. This module adds the rest of each transit."""

from dataclasses import replace
from typing import NamedTuple

from .....schemas.results.result import Activity, Result
from .....schemas.settings.port import Port
from ...grid import Grid
from ...itinerary import Leg
from ...problem import Timetable
from ...translate import timetable_of
from ..early_arrival import early_notes


class Tows(NamedTuple):
    """The parts of a call's transits in steps, in the order in which they follow each other."""

    approach: int
    tow_in: int
    tow_out: int
    departure: int


def tows_of(leg: Leg) -> Tows:
    option = leg.call.options[0]
    way_in, way_out = map(leg.transit, (option.inbound, option.outbound))
    tow_in = min(way_in, leg.transit(option.towage_for("in")))
    tow_out = min(way_out, leg.transit(option.towage_for("out")))
    return Tows(way_in - tow_in, tow_in, tow_out, way_out - tow_out)


def timetable(
    legs: list[Leg], real_berths: dict[str, str], port: Port, grid: Grid, result: Result
) -> Timetable:
    by_name = {leg.call.name: leg for leg in legs}
    tows = {(each.vessel, each.kind): each for each in result.activities}

    def whole(tow: Activity) -> Activity:
        if tow.resource_kind != "channel" or tow.vessel is None or tow.end is None:
            return tow
        leg = by_name[tow.vessel]
        approach, _, _, departure = tows_of(leg)
        # Between two of its calls a vessel need not go all the way out.
        if tow.kind == "inbound":
            before = leg.before and tows.get((leg.before.call.name, "outbound"))
            return replace(tow, start=max(tow.start - approach, (before and before.end) or 0))
        after = leg.after and tows.get((leg.after.call.name, "inbound"))
        if after is None:
            return replace(tow, end=tow.end + departure)
        return replace(tow, end=min(tow.end + departure, whole(after).start))

    activities = tuple(sorted(map(whole, result.activities), key=lambda each: each.start))
    calls = [leg.call for leg in legs]
    found = timetable_of(calls, real_berths, port, grid, replace(result, activities=activities))
    return replace(
        found, notes=(*found.notes, *early_notes(found.calls) * bool(port.berth_tug.max_early))
    )
