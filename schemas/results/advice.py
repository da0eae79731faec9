"""The just-in-time advice that a plan gives to one ship."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

Situation = Literal[
    "slow-down",
    "minimum-speed",
    "no-slack",
    "late",
    "not-approaching",
    "at-anchor",
    "in-port",
    "stale-position",
    "no-position",
    "no-boarding-place",
]


@dataclass(frozen=True)
class Advice:
    """A row of `arrival_advice`, where the columns are described."""

    vessel: str
    vessel_id: str
    pilot_boarding_at: datetime
    waiting_h: float
    situation: Situation
    note: str
    position_at: datetime | None = None
    distance_nm: float | None = None
    last_speed_kn: float | None = None
    speed_kn: float | None = None
    anchorage_avoided_h: float | None = None
    fuel_saved_t: float | None = None
    co2_saved_t: float | None = None
    assumptions: str | None = None
