"""The tugs and pilot boats of the fictional port. Each is heard only while it works."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
import polars as pl

from . import harbour
from .traffic import TrueCall

TOWAGE_H, MOORING_H, TRANSFER_H = 0.5, 0.2, 0.1
REST_H = 0.75
OFF_KM = 0.06


@dataclass(frozen=True)
class Kind:
    name: str
    first_mmsi: int
    ais_type: int
    length_m: int
    interval_h: float


TUG = Kind("SKERRY TUG", 299_002_000, 52, 30, 3 / 60)
PILOT_BOAT = Kind("SKERRY PILOT", 299_003_000, 50, 16, 1 / 60)


def tugs_for(length_m: float) -> int:
    return (length_m >= 150) + (length_m >= 200)


def craft_tracks(
    rng: np.random.Generator, calls: list[TrueCall], tracks: list[pl.DataFrame]
) -> Iterator[pl.DataFrame]:
    """Yield one track for each job, which runs beside the track of the call's ship."""
    jobs = [
        (first, last, kind, track)
        for call, track in zip(calls, tracks, strict=True)
        for first, last, kind in _jobs(call)
    ]
    free_from: dict[int, float] = {}
    for first, last, kind, ship in sorted(jobs, key=lambda job: job[:2]):
        mmsi = next(n for n in count(kind.first_mmsi + 1) if free_from.get(n, -np.inf) < first)
        free_from[mmsi] = last + REST_H
        hour = np.arange(first + rng.uniform(0, kind.interval_h), last, kind.interval_h)
        x, y, knots = (np.interp(hour, ship["hour"], ship[name]) for name in ("x", "y", "SOG"))
        yield pl.DataFrame(
            {
                "MMSI": mmsi,
                "hour": hour,
                "x": x,
                "y": y + OFF_KM * np.sign(harbour.centre_line(x)[:, 1] - y),
                "SOG": knots.round(1),
                "VesselName": f"{kind.name} {mmsi - kind.first_mmsi}",
                "VesselType": kind.ais_type,
                "Length": kind.length_m,
            }
        )


def _jobs(call: TrueCall) -> Iterator[tuple[float, float, Kind]]:
    for transfer in (call.boarded, call.pilot_left):
        yield transfer - TRANSFER_H / 2, transfer + TRANSFER_H / 2, PILOT_BOAT
    for _ in range(tugs_for(call.ship.length_m)):
        yield call.arrived - TOWAGE_H, call.arrived + MOORING_H, TUG
        yield call.departed - MOORING_H, call.departed + TOWAGE_H, TUG
