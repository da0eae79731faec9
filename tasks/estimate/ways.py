"""How long a ship at sea needs to reach the port, along the ways that earlier ships took."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from importlib.resources import files
from typing import Self

import numpy as np
import polars as pl

from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ..derive.geometry import METRES_A_MILE, in_metres
from .quantiles import SHARES
from .sightings import Sighting

MEMORY, MOST_PASSAGES, LONGEST_PASSAGE = timedelta(days=60), 300, timedelta(hours=48)
STEAMING_KN = 5
"""A slower ship is manoeuvring or drifting, and its speed says nothing of its passage."""
NEAR_SHARE, NEAR_NM = 0.2, 3
"""A passage came near a position if within this share of its distance out, or these miles."""
MOST_NEAR, MOST_ALIKE, ENOUGH = 7, 40, 20
"""How many passages give the way, how many give the time lost, and how many a spread needs."""
DEFAULT_SPREAD = np.array([1, 1.3, 1.7])
"""The quantiles as multiples of the median, until there are `ENOUGH` passages. It is assumed."""
_ANY_PORT = {
    "PORT",
    "PORTO",
    "PUERTO",
    "HARBOUR",
    "HARBOR",
    "TERMINAL",
    "NORTH",
    "SOUTH",
    "EAST",
    "WEST",
}


@dataclass(frozen=True)
class Way:
    """The rest of one ship's way to the port."""

    miles: float
    passages: int
    """The number of earlier passages that give `miles`. With none, it is the great circle."""
    followed: bool
    """Whether the ship is steaming along it."""


@dataclass(frozen=True)
class Ways:
    """The fixes of earlier passages, as `passages.sql` gives them, to one place."""

    fixes: pl.DataFrame
    target: tuple[float, float]
    min_sample: int

    @classmethod
    def read(
        cls, connection: Connection, port: Port, as_of: datetime, target: tuple[float, float]
    ) -> Self:
        """Read the passages from the tables of `look_back_from`, whose cutoff is `as_of`."""
        values = {
            "latitude": target[0],
            "longitude": target[1],
            "as_of": as_of,
            "since": as_of - MEMORY,
            "longest_s": LONGEST_PASSAGE.total_seconds(),
            "most": MOST_PASSAGES,
            "roads_nm": port.advice.roads_nm,
            "steaming_kn": STEAMING_KN,
        }
        query = files(__package__ or "").joinpath("passages.sql").read_text("utf-8")
        return cls(connection.sql(query, params=values).pl(), target, port.detection.min_sample)

    def way(self, seen: Sighting) -> Way:
        """Return the great circle, lengthened as much as it was for the ships that came nearest."""
        direct_nm = (seen.distance_m or 0) / METRES_A_MILE
        apart_m = np.linalg.norm(self._points - in_metres((seen.latitude, seen.longitude)), axis=1)
        near = self._nearest(apart_m / METRES_A_MILE).head(MOST_NEAR)
        near = near.filter(pl.col("apart") <= max(NEAR_NM, NEAR_SHARE * direct_nm))
        steaming = (seen.speed_kn or 0) >= STEAMING_KN
        if near.height < self.min_sample:
            return Way(direct_nm, 0, steaming and not seen.heads_away(self.target))
        detour = np.median((near["way_nm"] / near["direct_nm"].clip(0.1)).to_numpy())
        # Round a headland, the way itself may lead away from the port.
        turns = np.radians(near["course_deg"].drop_nulls().to_numpy() - (seen.course_deg or 0))
        along = 2 * (np.cos(turns) > np.sqrt(0.5)).sum() > near.height
        followed = steaming and bool(along or not seen.heads_away(self.target))
        return Way(direct_nm * max(1, float(detour)), near.height, followed)

    def hours(self, way: Way, speed_kn: float) -> tuple[float, ...]:
        """Return the quantiles of the time to sail a way, for a ship now making this speed.

        Ships slow down as they come in. What they lost from as far out is added.
        """
        steady_h = way.miles / speed_kn
        alike = self._nearest((self.fixes["way_nm"] - way.miles).abs().to_numpy()).head(MOST_ALIKE)
        lost_h = (alike["hours"] - alike["way_nm"] / alike["speed_kn"]).to_numpy()
        if len(lost_h) < self.min_sample:
            return tuple((steady_h * DEFAULT_SPREAD).tolist())
        hours = np.maximum(steady_h + np.percentile(lost_h, SHARES, method="weibull"), steady_h / 2)
        if (alike["apart"] <= max(NEAR_NM, NEAR_SHARE * way.miles)).sum() < ENOUGH:
            hours = np.maximum(hours, hours[0] * DEFAULT_SPREAD)
        return tuple(hours.tolist())

    def leads_here(self, destination: str, port_name: str) -> bool:
        """Say whether a destination in AIS, such as "NLRTM>SKARVIK", ends at this port."""
        last = set(re.findall(r"\w{4,}", destination.rpartition(">")[2])) - _ANY_PORT
        named = last.intersection(re.findall(r"\w+", port_name.upper()))
        return bool(named) or destination in self._destinations

    @cached_property
    def _destinations(self) -> set[str]:
        """What several ships gave as their destination in AIS as they reached the port."""
        last = self.fixes.unique("passage", keep="last").drop_nulls("destination")
        ships = last.group_by("destination").agg(pl.col("vessel_id").n_unique())
        return set(ships.filter(pl.col("vessel_id") >= self.min_sample)["destination"])

    @cached_property
    def own_etas_mislead(self) -> bool:
        """Whether the ETAs that were later than a ship's speed implied were mostly further off."""
        steady_h, own_h = pl.col("way_nm") / pl.col("speed_kn"), pl.col("own_h")
        worse = (own_h - pl.col("hours")).abs() > (steady_h - pl.col("hours")).abs()
        later = self.fixes.filter(own_h > steady_h + 1)
        misled = later.group_by("passage").agg(misled=worse.mean() > 0.5)["misled"]
        return len(misled) >= self.min_sample and 2 * misled.sum() > len(misled)

    @cached_property
    def _points(self) -> np.ndarray:
        return in_metres(self.fixes.select("latitude", "longitude").to_numpy())

    def _nearest(self, apart: np.ndarray) -> pl.DataFrame:
        """Return each passage's fix that is least `apart`, the nearest first."""
        ordered = self.fixes.with_columns(apart=apart).sort("apart", "passage", "observed_at")
        return ordered.unique("passage", keep="first", maintain_order=True)
