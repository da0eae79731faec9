"""The fictional port: an estuary that opens westward to the sea, with berths along both banks.

Coordinates are kilometres east and north of the pilot boarding place.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import cycle

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from ...schemas.settings.places import Anchorage, Berth
from ...schemas.settings.vessel_types import VesselType

NAME = "Skerry Sound"
TIMEZONE = "Atlantic/Azores"
SEED = 6
START = datetime(2026, 5, 4, 6, tzinfo=UTC)
WEEKS = 4
AS_OF = START + timedelta(weeks=WEEKS)
BOARDING = (47.0, -28.0)
SEA_ENTRY = (-16.0, -2.0)
ROADS = (-5.0, 5.5)
FIRST_BERTH_KM = 10.0
BERTH_SPACING_KM = 0.45
KM_A_DEGREE = 111.195

Points = NDArray[np.float64]


@dataclass(frozen=True)
class Trade:
    """A terminal, and the ships that call at it."""

    terminal: str
    ais_type: int
    description: str
    vessel_type: VesselType
    """The only type that its berths take."""
    berth_lengths_m: tuple[int, ...]
    mean_handling_h: float
    sea_speed_kn: float


TRADES = (
    Trade("Container", 71, "container ship", "container", (340, 340, 270, 210), 12, 16),
    Trade("Oil", 80, "tanker", "tanker", (280, 250, 190), 18, 13),
    Trade("Bulk", 70, "bulk carrier", "bulk", (260, 230, 190), 24, 12),
)


@dataclass(frozen=True)
class Quay:
    berth: Berth
    trade: Trade
    at: tuple[float, float]


def centre_line(x: ArrayLike) -> Points:
    return np.c_[x, 0.9 * np.sin(np.asarray(x) / 3.2)]


def half_width(x: ArrayLike) -> Points:
    """Return half the width of the river, which flares at its mouth."""
    return 0.32 + 3 * np.exp(-np.asarray(x, float) / 2.2)


def to_degrees(points: ArrayLike) -> Points:
    """Turn points in kilometres into rows of latitude and longitude."""
    east, north = np.asarray(points, float).reshape(-1, 2).T
    latitude, longitude = BOARDING
    return np.c_[
        latitude + north / KM_A_DEGREE,
        longitude + east / (KM_A_DEGREE * np.cos(np.radians(latitude))),
    ]


def quays() -> list[Quay]:
    lengths = [
        (trade, n, metres) for trade in TRADES for n, metres in enumerate(trade.berth_lengths_m, 1)
    ]
    made = []
    for place, ((trade, number, metres), bank) in enumerate(
        zip(lengths, cycle((1, -1)), strict=False)
    ):
        x = FIRST_BERTH_KM + place * BERTH_SPACING_KM
        at = (x, float(centre_line(x)[0, 1] + bank * (half_width(x) - 0.04)))
        berth = Berth(
            id=f"{trade.terminal} {number}",
            terminal=trade.terminal,
            position=_position(at),
            length_m=metres,
            depth_m=round(5.5 + metres / 32, 1),
            vessel_types=(trade.vessel_type,),
        )
        made.append(Quay(berth, trade, at))
    return made


def anchorage() -> Anchorage:
    return Anchorage(id="Outer roads", position=_position(ROADS), radius_m=3200)


def anchor_spots() -> list[tuple[float, float]]:
    offsets = sorted(
        ((x, y) for x in range(-2, 3) for y in range(-2, 3)), key=lambda xy: np.hypot(*xy)
    )
    return [(ROADS[0] + 0.9 * x, ROADS[1] + 0.9 * y) for x, y in offsets]


def fairway(quay: Quay) -> Points:
    """Return the path from the pilot boarding place up the channel to a berth."""
    return np.r_[centre_line(np.linspace(0, quay.at[0] - 0.3, 30)), [quay.at]]


def land() -> shapely.Geometry:
    north = np.linspace(-12, 12, 240)
    shore = np.c_[3 + 0.9 * np.sin(north / 2.1) + 0.35 * np.sin(north * 1.7), north]
    inland = shapely.Polygon([*shore, (22, 12), (22, -12)])
    x = np.linspace(0, 22, 220)
    banks = [centre_line(x) + np.c_[0 * x, side * half_width(x)] for side in (1, -1)]
    return inland.difference(shapely.Polygon(np.r_[banks[0], banks[1][::-1]]))


def bbox() -> list[float]:
    """Return the port's area, which reaches as far out to sea as arrival advice needs."""
    (south, west), (north, east) = to_degrees([(-1000, -150), (22, 150)]).round(3).tolist()
    return [west, south, east, north]


def _position(point: tuple[float, float]) -> tuple[float, float]:
    latitude, longitude = to_degrees(point)[0].round(5).tolist()
    return latitude, longitude
