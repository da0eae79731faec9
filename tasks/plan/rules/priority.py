"""A call's priority is the weight by which the cost of its delay is multiplied."""

from ....schemas.settings.port import Port
from ..call import Call
from .matching import applies

LEAST_WEIGHT = 0.01
"""A delay that cost nothing could be of any length, even with the port empty."""


def priority_of(call: Call, port: Port) -> float:
    """Take the call's own priority, else the greatest of the port's that are for it, else 1."""
    if call.priority is not None:
        return max(call.priority, LEAST_WEIGHT)
    asked = [berth for berth in port.berths if berth.id == call.berth]
    weights = (p.weight for p in port.priorities if applies(p.applies_to, call, berths=asked))
    return max(max(weights, default=1), LEAST_WEIGHT)
