"""No vessel is under way while the channel is closed, or lies at a berth while that is closed."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from ....schemas.settings.places import Berth
from ....schemas.settings.port import Port
from ..movement import Movement
from .protocol import NamedWindows, PortConditions


def movement_windows(movement: Movement, conditions: PortConditions) -> Iterator[NamedWindows]:
    port, steps = conditions.port, movement.steps
    closed = np.zeros(len(steps), bool)
    for closure in port.channel.closures:
        start, end = conditions.grid.covering(*closure.span(port.zone))
        closed |= (start <= steps) & (steps < end)
    reason = "the channel is closed for as long as it may wait"
    yield NamedWindows("channel closure", movement.windows_clear_of(closed), reason)


def closed_spans(berth: Berth, port: Port) -> Iterator[tuple[datetime, datetime]]:
    return (closure.span(port.zone) for closure in berth.closures)
