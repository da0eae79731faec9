"""No vessel is under way while its channel is closed, or lies at a berth while that is closed."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from ....schemas.settings.places import Berth
from ....schemas.settings.port import Port
from ..movement import Movement
from .protocol import NamedWindows, PortConditions

HELD_TO_ALL = "may use berths behind several channels, and is held to the depth and closures of all"


def movement_windows(movement: Movement, conditions: PortConditions) -> Iterator[NamedWindows]:
    port, steps = conditions.port, movement.steps
    channels = movement.channels(port)
    limited = len(channels) > 1 and any(each.depth_m or each.closures for each in channels)
    for channel in channels:
        closed = np.zeros(len(steps), bool)
        for closure in channel.closures:
            start, end = conditions.grid.covering(*closure.span(port.zone))
            closed |= (start <= steps) & (steps < end)
        name = "channel closure" if channel is port.channel else f"closure of {channel.name}"
        reason = f"{channel.words} is closed for as long as it may wait"
        yield NamedWindows(
            name, movement.windows_clear_of(closed), reason, HELD_TO_ALL if limited else None
        )


def closed_spans(berth: Berth, port: Port) -> Iterator[tuple[datetime, datetime]]:
    return (closure.span(port.zone) for closure in berth.closures)
