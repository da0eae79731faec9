"""From the days' runs to stops, each at a berth or at anchor."""

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from .geometry import in_metres, locate
from .scripts import run

NEIGHBOURHOOD_M = 1500
SPOT_M = 50
HABIT = 3
"""So many ships do not lie still on one spot by chance."""


def find_stops(connection: Connection, port: Port) -> None:
    """Make the temporary table `stops` from `known_runs` and `known_events`."""
    run(connection, "lyings.sql")
    lyings = connection.sql(
        "SELECT lying, latitude, longitude, swings, lasts FROM lyings WHERE lasts OR begins"
    ).pl()
    positions = lyings.select("latitude", "longitude").to_numpy()
    swings = lyings["swings"].to_numpy()
    berth = pl.Series(locate(positions, port.berths), dtype=pl.String)
    anchorage = pl.Series(locate(positions, port.anchorages), dtype=pl.String)
    among_anchored = anchorage.is_not_null().to_numpy() | _among_swinging(positions, swings)
    at_anchor = pl.Series(swings | (among_anchored & berth.is_null().to_numpy()))
    # A ship that has only just stopped counts if it takes up a berth that a plan might give away.
    placed = lyings.select(
        "lying",
        kind=pl.when(at_anchor).then(pl.lit("anchorage")).otherwise(pl.lit("berth")),
        place_id=pl.when(at_anchor).then(anchorage).otherwise(berth),
    ).filter(lyings["lasts"] | (berth.is_not_null() & ~at_anchor))
    connection.register("placed_lyings", placed)
    run(connection, "stops.sql")


def _among_swinging(positions: np.ndarray, swings: np.ndarray) -> np.ndarray:
    """A ship can lie very still at anchor. It is at anchor if most of its neighbours swing."""
    if not swings.any():
        return swings
    # Counting by spot keeps the work in proportion to the port's area, not to its history.
    spots, spot = np.unique(np.round(in_metres(positions) / SPOT_M), axis=0, return_inverse=True)
    counts = np.c_[np.bincount(spot, swings), np.bincount(spot, ~swings)]
    tree = KDTree(spots * SPOT_M)

    def within(metres: float) -> np.ndarray:
        pairs = tree.sparse_distance_matrix(tree, metres, output_type="ndarray")
        return np.array([np.bincount(pairs["i"], each[pairs["j"]]) for each in counts.T])

    swinging, still = within(NEIGHBOURHOOD_M)
    swinging_here, still_here = within(1.5 * SPOT_M)
    habitual = still_here >= np.maximum(HABIT, 2 * swinging_here)
    return ((swinging > 2 * still) & ~habitual)[spot]
