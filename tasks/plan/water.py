"""The rules as the stress test applies them, to a vessel of which it gives only the draught."""

from .call import Call, size_or_default
from .movement import Movement
from .rules.apply import AllowedWindows, allowed_windows
from .rules.protocol import PortConditions
from .tide_table import Tide, read_tide

__all__ = ["Tide", "Water", "read_tide"]


class Water(PortConditions):
    def passage(self, draught_m: float, first: int, last: int, duration: int) -> AllowedWindows:
        """Return the starts from `first` to `last` at which a whole transit is possible."""
        size, assumed = size_or_default(self.port.defaults.other, draught_m=draught_m)
        call = Call(
            name="",
            vessel_id="",
            stay_id="",
            vessel_type=None,
            size=size,
            assumed=assumed,
            eta=None,
        )
        return allowed_windows(Movement(call, "in", (), duration, first, last), self)
