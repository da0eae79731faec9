"""Which call of an earlier plan is which call of today's."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from ...schemas.schedule import Schedule, ScheduledCall
from .visits import Visit

SAME_CALL_WITHIN = timedelta(days=3)


def earlier_calls(visits: Sequence[Visit], earlier: Schedule) -> dict[str, ScheduledCall]:
    """By the visit's name. A stay's id changes once AIS shows it, so the nearest in time counts."""
    start = earlier.version.summary.starts_at

    def apart(visit: Visit, call: ScheduledCall) -> timedelta:
        request = visit.request
        came: datetime = request.eta or max(request.arrived_at or start, start)
        times = [time for time in (call.requested_at, call.berthed_at) if time] or [start]
        if call.stay_id == request.stay_id:
            return timedelta.min
        if call.status == "alongside" and not request.alongside:
            return timedelta.max
        return min(abs(came - time) for time in times)

    pairs = [
        (apart(visit, call), visit.name, call)
        for visit in visits
        for call in earlier.calls
        if call.vessel_id == visit.request.vessel_id
    ]
    matched: dict[str, ScheduledCall] = {}
    for distance, name, call in sorted(pairs, key=lambda pair: pair[0]):
        if distance <= SAME_CALL_WITHIN and name not in matched and call not in matched.values():
            matched[name] = call
    return matched
