"""These transforms bring in the berths and anchorages of `port.toml`."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.transform_runner import Transform
from .berth_names import PlaceNames
from .geometry import in_metres, locate

NEIGHBOURHOOD_M = 1500
SPOT_M = 50
SHIPS_ON_A_BERTH = 3
"""So many ships do not lie still on one spot by chance."""


def place_periods(port: Port) -> Transform:
    """Return the transform that puts each stationary period at a berth or at anchor."""

    def run(connection: Connection) -> None:
        periods = connection.sql(
            "SELECT period_id, latitude, longitude, swings, lasts FROM stationary_periods "
            "WHERE lasts OR begins"
        ).pl()
        connection.register("placed_periods", _placed(periods, port))

    return Transform("place_periods", ("stationary_periods",), ("placed_periods",), run)


def name_places(port: Port) -> Transform:
    """Return the transform that finds the berth or anchorage of each name in the records.

    A call whose cell lists several berths is at the first: no record says when it went to the rest.
    """

    def run(connection: Connection) -> None:
        used = connection.execute(
            "SELECT DISTINCT * FROM (SELECT unnest([berth, from_berth]) AS name, terminal "
            "FROM internal.call_rows JOIN internal.call_loads USING (load_id) WHERE about IS NULL) "
            "WHERE name IS NOT NULL"
        ).fetchall()
        names = PlaceNames(port, used)
        cells = connection.execute(
            "SELECT DISTINCT berth, terminal FROM resolved_calls WHERE berth IS NOT NULL"
        ).fetchall()
        rows = []
        for cell, terminal in cells:
            first, *later = names.places(cell, terminal)
            unlisted = [place.id for place in later if place.kind is None]
            rows.append((cell, terminal, first.kind, first.id, unlisted))
        columns = dict.fromkeys(("name", "terminal", "kind", "id"), pl.String())
        schema = pl.Schema({**columns, "unlisted_later": pl.List(pl.String)})
        connection.register("place_names", pl.DataFrame(rows, schema, orient="row"))

    reads = ("internal.call_rows", "internal.call_loads", "resolved_calls")
    return Transform("name_places", reads, ("place_names",), run)


def list_terminals(port: Port) -> Transform:
    """Return the transform that lists the terminal of each berth."""

    def run(connection: Connection) -> None:
        terminals = [(berth.id, berth.terminal) for berth in port.berths]
        connection.register("berth_terminals", _texts(terminals, "berth_id", "terminal"))

    return Transform("list_terminals", (), ("berth_terminals",), run)


def _texts(rows: Sequence[tuple[str | None, ...]], *columns: str) -> pl.DataFrame:
    return pl.DataFrame(rows, dict.fromkeys(columns, pl.String), orient="row")


def _placed(periods: pl.DataFrame, port: Port) -> pl.DataFrame:
    positions = periods.select("latitude", "longitude").to_numpy()
    swings = periods["swings"].to_numpy()
    berth = pl.Series(locate(positions, port.berths), dtype=pl.String)
    anchorage = pl.Series(locate(positions, port.anchorages), dtype=pl.String)
    among_anchored = anchorage.is_not_null().to_numpy() | _among_swinging(positions, swings)
    at_anchor = pl.Series(swings | (among_anchored & berth.is_null().to_numpy()))
    # A ship that has only just stopped counts if it takes up a berth that a plan might give away.
    return periods.select(
        "period_id",
        kind=pl.when(at_anchor).then(pl.lit("anchorage")).otherwise(pl.lit("berth")),
        place_id=pl.when(at_anchor).then(anchorage).otherwise(berth),
    ).filter(periods["lasts"] | (berth.is_not_null() & ~at_anchor))


def _among_swinging(positions: np.ndarray, swings: np.ndarray) -> np.ndarray:
    """Say which ships lie where most others swing, as a ship can lie very still at anchor."""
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
    habitual = still_here >= np.maximum(SHIPS_ON_A_BERTH, 2 * swinging_here)
    return ((swinging > 2 * still) & ~habitual)[spot]
