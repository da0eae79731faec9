"""The AIS feed that the true events would produce, with the faults of a real one."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from . import harbour
from .craft import craft_tracks
from .traffic import BERTHING_H, SEA_KMH, Ship, TrueCall, path_km

UNDER_WAY_H, STILL_H = 2 / 60, 6 / 60
POSITION_NOISE_KM = 0.003
REPEATED, OUTAGE_H = 0.01, 1.5
PASSAGE_H, PASS_H, PASSES_H = 48, 1, 6
"""Satellites hear a ship from this long before it arrives, this often, and for the last hours."""
KM_A_MILE = 1.852


@dataclass(frozen=True)
class Faults:
    """The shares of fixes that are lost or land far off, and the receiver's outages."""

    lost: float = 0.05
    stray: float = 0.0005
    outages_a_week: float = 1


USUAL_FAULTS = Faults()


def ais_feed(
    rng: np.random.Generator,
    calls: list[TrueCall],
    start: datetime,
    hours: float,
    faults: Faults = USUAL_FAULTS,
) -> pl.DataFrame:
    """Return what the shore's receiver hears, in NOAA's layout and in order of time."""
    ships = [_track(rng, call) for call in calls]
    feed = pl.concat([*ships, *craft_tracks(rng, calls, ships)], how="diagonal_relaxed").filter(
        pl.col("hour").is_between(0, hours, "left")
    )
    hour, count = feed["hour"].to_numpy(), feed.height
    heard = rng.random(count) > faults.lost
    for outage in rng.uniform(0, hours, round(faults.outages_a_week * hours / 168)):
        heard &= (hour < outage) | (hour > outage + OUTAGE_H)
    error = rng.normal(0, POSITION_NOISE_KM, (count, 2))
    error += (rng.random((count, 1)) < faults.stray) * rng.normal(0, 3, (count, 2))
    rows = _as_received(feed, start, error).filter(pl.Series(heard))
    repeats = rows.filter(pl.Series(rng.random(rows.height) < REPEATED))
    return pl.concat([rows, repeats]).sort("BaseDateTime", "MMSI")


def satellite_feed(
    rng: np.random.Generator, calls: list[TrueCall], start: datetime, hours: float
) -> pl.DataFrame:
    """Return the satellites' last fixes of the inbound ships that the shore does not yet hear."""
    tracks = []
    for call in calls:
        speed_kmh, course = call.ship.trade.sea_speed_kn * KM_A_MILE, rng.uniform(1.45, 1.7)
        afar = harbour.SEA_ENTRY - PASSAGE_H * speed_kmh * np.r_[np.sin(course), np.cos(course)]
        enters = _enters(call)
        passage = _sail(rng, [afar, harbour.SEA_ENTRY], enters - PASSAGE_H, enters, PASS_H)
        if len(seen := passage[(passage[:, 0] >= hours - PASSES_H) & (passage[:, 0] < hours)]):
            tracks.append(_reported(rng, call.ship, seen))
    return _as_received(pl.concat(tracks), start)


def _as_received(feed: pl.DataFrame, start: datetime, error_km: ArrayLike = 0) -> pl.DataFrame:
    latitude, longitude = harbour.to_degrees(feed["x", "y"].to_numpy() + error_km).round(5).T
    moment = pl.lit(start.replace(tzinfo=None)) + pl.duration(
        seconds=(pl.col("hour") * 3600).cast(pl.Int64)
    )
    return feed.select(
        "MMSI",
        moment.dt.strftime("%Y-%m-%dT%H:%M:%S").alias("BaseDateTime"),
        pl.Series("LAT", latitude),
        pl.Series("LON", longitude),
        pl.exclude("MMSI", "hour", "x", "y"),
    )


def _enters(call: TrueCall) -> float:
    """Return the hour at which the ship comes within reach of the shore's receiver."""
    reaches = call.boarded if call.anchored is None else call.anchored
    return reaches - path_km([harbour.SEA_ENTRY, call.anchor_spot or (0, 0)]) / SEA_KMH


def _track(rng: np.random.Generator, call: TrueCall) -> pl.DataFrame:
    sea, boarding, fairway = harbour.SEA_ENTRY, (0.0, 0.0), harbour.fairway(call.quay)
    if call.anchor_spot and call.anchored is not None and call.weighed is not None:
        legs = [
            _sail(rng, [sea, call.anchor_spot], _enters(call), call.anchored),
            _swing(rng, call.anchor_spot, call.anchored, call.weighed),
            _sail(rng, [call.anchor_spot, boarding], call.weighed, call.boarded),
        ]
    else:
        legs = [_sail(rng, [sea, boarding], _enters(call), call.boarded)]
    gone = call.pilot_left + path_km([boarding, sea]) / SEA_KMH
    legs += [
        _sail(rng, fairway[:-1], call.boarded, call.arrived - BERTHING_H),
        _sail(rng, fairway[-2:], call.arrived - BERTHING_H, call.arrived),
        _lie_alongside(rng, call),
        _sail(rng, fairway[:-3:-1], call.departed, call.departed + BERTHING_H),
        _sail(rng, fairway[-2::-1], call.departed + BERTHING_H, call.pilot_left),
        _sail(rng, [boarding, sea], call.pilot_left, gone),
    ]
    return _reported(rng, call.ship, np.concatenate(legs))


def _reported(rng: np.random.Generator, ship: Ship, fixes: np.ndarray) -> pl.DataFrame:
    hour, x, y, knots, heading, status = fixes.T
    return pl.DataFrame(
        {
            "MMSI": ship.mmsi,
            "hour": hour,
            "x": x,
            "y": y,
            "SOG": np.abs(knots + rng.normal(0, 0.05, len(hour))).round(1),
            "COG": (heading + rng.normal(0, 2, len(hour))).round(1) % 360,
            "Heading": (heading + rng.normal(0, 0.4, len(hour))).round() % 360,
            "VesselName": ship.name,
            "IMO": f"IMO{ship.imo}",
            "VesselType": ship.trade.ais_type,
            "Status": status.astype(int),
            "Length": ship.length_m,
            "Width": ship.beam_m,
            "Draft": ship.draught_m,
        }
    ).with_columns(pl.col("COG").round(1))


def _reports(rng: np.random.Generator, first: float, last: float, interval: float) -> np.ndarray:
    return np.arange(first + rng.uniform(0, interval), last, interval)


def _sail(
    rng: np.random.Generator,
    path: ArrayLike,
    first: float,
    last: float,
    interval: float = UNDER_WAY_H,
) -> np.ndarray:
    """Sail a path at an even speed, giving rows of hour, x, y, knots, heading and status."""
    points, hour = np.asarray(path, float), _reports(rng, first, last, interval)
    strides = np.diff(points, axis=0)
    along = np.r_[0, np.cumsum(np.linalg.norm(strides, axis=1))]
    gone = (hour - first) / (last - first) * along[-1]
    stride = strides[np.minimum(np.searchsorted(along, gone, "right"), len(strides)) - 1]
    x, y = (np.interp(gone, along, points[:, axis]) for axis in (0, 1))
    knots = np.full(len(hour), along[-1] / (last - first) / KM_A_MILE)
    return np.c_[hour, x, y, knots, np.degrees(np.arctan2(*stride.T)), 0 * hour]


def _swing(
    rng: np.random.Generator, anchor: tuple[float, float], first: float, last: float
) -> np.ndarray:
    """The tide turns a ship round its anchor, and it yaws as it rides."""
    hour = _reports(rng, first, last, STILL_H)
    heading = 70 + 85 * np.sin(2 * np.pi * hour / 12.42) + 9 * np.sin(2 * np.pi * hour / 0.55)
    x, y = (
        anchor[axis] - 0.13 * trig(np.radians(heading))
        for axis, trig in enumerate((np.sin, np.cos))
    )
    return np.c_[hour, x, y, np.full(len(hour), 0.15), heading, 1 + 0 * hour]


def _lie_alongside(rng: np.random.Generator, call: TrueCall) -> np.ndarray:
    hour = _reports(rng, call.arrived, call.departed, STILL_H)
    return np.c_[hour, np.tile([*call.quay.at, 0, 90, 5], (len(hour), 1))]
