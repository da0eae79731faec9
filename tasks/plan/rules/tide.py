"""A vessel moves only while the channel is deep enough for it all the way.

At every minute of the movement: channel depth + height of the tide >= draught + clearance.
The draught is that of the way in or of the way out.
"""

from collections.abc import Iterator

import numpy as np

from ....schemas.settings.channels import Channel
from ..movement import Movement
from .protocol import NamedWindows, PortConditions


def movement_windows(movement: Movement, conditions: PortConditions) -> Iterator[NamedWindows]:
    for channel in movement.channels(conditions.port):
        yield from _deep_enough(channel, movement, conditions)


def _deep_enough(
    channel: Channel, movement: Movement, conditions: PortConditions
) -> Iterator[NamedWindows]:
    grid = conditions.grid
    if channel.depth_m is None:
        return
    draught_m = movement.call.draught_m(movement.direction)
    needed_m = round(draught_m + channel.clearance_m(draught_m) - channel.depth_m, 6)
    minutes = movement.steps[:, None] + np.linspace(0, 1, grid.step_minutes + 1)
    seconds = grid.origin.timestamp() + minutes * grid.step.total_seconds()
    heights = conditions.tide.heights(seconds.ravel()).reshape(seconds.shape)
    shallow = (heights < needed_m).any(axis=1)
    # Without data the water is taken to be at the datum, and never above it.
    unknown = np.isnan(heights).any(axis=1) & (needed_m > 0)
    windows = movement.windows_clear_of(shallow | unknown)
    if windows == movement.windows_clear_of(shallow):
        reason = f"{channel.words} is never deep enough for its draught of {draught_m:g} m"
        yield NamedWindows("tide", windows, reason)
    else:
        yield NamedWindows(
            "tide",
            windows,
            reason=f"its draught of {draught_m:g} m needs the tide, and there is no tide data for "
            "that time: load some with `berthwise ingest tides`",
            warning="needs the tide, and may move only where the tide data reaches",
        )
