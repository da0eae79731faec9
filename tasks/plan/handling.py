"""How long a call stays at a berth, or how much of its stay is left."""

from dataclasses import replace
from datetime import datetime, timedelta

from ...schemas.settings.places import Berth
from ...schemas.settings.port import HOUR
from ..estimate.handling import Stay
from .call import Call
from .durations import STATED, Durations, Estimate


def stay_of(call: Call, berth: Berth) -> Stay:
    arrives_at = call.eta or call.arrived_at
    return Stay(call.stay_id, call.vessel_id, call.recorded_length_m, berth, arrives_at)


def is_stated(call: Call) -> bool:
    return call.stated_handling_h is not None or call.etd is not None


def handling_at(call: Call, berth: Berth, durations: Durations, start: datetime) -> Estimate:
    """Take a stated handling time first, then a stated departure, and then history."""
    begins = call.eta or start
    begins = begins if call.has_own_time else max(begins, start)
    since, still_there = call.first_at or begins, max(call.last_at or begins, begins)
    stayed = still_there - since
    # A timetable is the port's own plan, and a replay gives the departure that was seen.
    exact = call.timetabled or (call.etd is not None and call.etd == call.last_at)
    if call.etd and call.alongside:
        late = None if exact else durations.late_departure(call.stay_id, still_there - call.etd)
        late = late or Estimate(timedelta(0), STATED)
        return replace(late, duration=max(call.etd + late.duration - begins, timedelta(0)))
    if call.etd and call.stated_handling_h is None:
        stated = Estimate(max(call.etd - begins, timedelta(0)), STATED)
        # No ship is planned to leave before the time that she has stated.
        corrected = stated if exact else durations.corrected(call.stay_id, stated)
        return corrected if corrected.duration > stated.duration else stated
    if call.stated_handling_h is not None:
        usual = given = Estimate(call.stated_handling_h * HOUR, STATED)
        if not exact:
            usual, given = (durations.corrected(call.stay_id, given, t) for t in (None, stayed))
    else:
        stay = stay_of(call, berth)
        usual = durations.length_of(stay)
        given = durations.length_of(stay, stayed) if stayed else usual
    done = since + given.duration
    if done <= still_there and usual.duration:
        # Too few stays have lasted so long to say when this one ends.
        done = still_there + usual.duration / 2
    outstayed = usual.duration and usual.duration <= stayed
    source = f"{given.source}, outstayed" if outstayed else given.source
    return replace(given, duration=max(done, still_there) - begins, source=source)
