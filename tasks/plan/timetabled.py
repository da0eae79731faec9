"""Default durations give way to the times of a timetable."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Literal

from ...schemas.results.schedule import Schedule
from ...schemas.settings.port import Port
from .call import Call
from .durations import Estimate

CUT = "default, cut to the timetable"
"""The source of a transit that had to be shorter than the default."""
TURNAROUND = timedelta(hours=1)
"""A late ship's stay is not cut to less than this."""


def fitted_to_the_timetable(
    calls: list[Call], port: Port, start: datetime, basis: Schedule | None
) -> list[Call]:
    """Keep a default transit or shift from making a ship miss times that the port has set.

    The calls are in order of time. No rule is eased: the movements are only shorter.
    """
    step = timedelta(minutes=port.planning.step_minutes)
    told = basis.calls if basis else ()
    # One that the published plan has sent in already has had the time for its whole transit.
    sent_in = {row.stay_id for row in told if row.inbound_at and row.inbound_at < start}
    fitted: dict[str, Call] = {}
    last_of: dict[str, str] = {}
    for call in calls:
        before = fitted.get(last_of.get(call.vessel_id, ""))
        punctual = call.timetabled or call.vessel_subtype == "ferry"
        if punctual and call.eta and call.has_own_time and not call.in_channel_since:
            room = call.eta - start
            if before and call.shifts_from == before.stay_id:
                call = _after_a_shift(call, before, port)
            else:
                if before:
                    room = call.eta - max(before.etd or before.eta or start, start)
                    fitted[before.name] = _cut(before, "outbound", room / 2, step)
                    room -= fitted[before.name].options[0].outbound.duration
                if call.stay_id not in sent_in and not call.in_roads:
                    call = _sailing_on_time(_cut(call, "inbound", room, step), start)
        fitted[call.name] = call
        if call.options:
            last_of[call.vessel_id] = call.name
    return list(fitted.values())


def _cut(call: Call, way: Literal["inbound", "outbound"], room: timedelta, step: timedelta) -> Call:
    most = Estimate(max(step, room // step * step), CUT)

    def gives_way(transit: Estimate) -> bool:
        plain = transit.source.partition(",")[0] == "default"
        return plain and transit.duration > most.duration

    options = (replace(o, **{way: most}) if gives_way(getattr(o, way)) else o for o in call.options)
    return replace(call, options=tuple(options))


def _sailing_on_time(call: Call, start: datetime) -> Call:
    """Keep the departure of a ship that is overdue, since most likely only the report of it is."""
    if not (call.eta and call.etd and call.options and call.eta < start):
        return call
    if call.stated_handling_h is not None:
        return call
    left = call.etd - start - call.options[0].inbound.duration
    return call.with_handling(lambda duration: min(duration, max(left, TURNAROUND)))


def _after_a_shift(call: Call, before: Call, port: Port) -> Call:
    """Take the shift out of the stay. A log gives it one time, and it ends no stay any later."""
    if not (call.eta and call.etd and before.etd) or call.stated_handling_h is not None:
        return call
    lost = max(timedelta(0), before.etd + port.defaults.shift - call.eta)
    return call.with_handling(lambda duration: max(timedelta(0), duration - lost))
