"""How right the arrivals are: `python benchmarks/arrivals.py DATA [--tuning]`.

Kaohsiung's ETAs are tested from September 2017, or with --tuning from May to August. The ships seen
coming in from the Gulf are each forecast from the passages that had ended before the fix.
"""

import argparse
import tempfile
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.derive.geometry import METRES_A_MILE
from berthwise.tasks.derive.stages import look_back_from
from berthwise.tasks.estimate.fits import fits_folder
from berthwise.tasks.estimate.lateness import (
    Lateness,
    arrival_trials,
    past_cases,
    read_declarations,
)
from berthwise.tasks.estimate.sightings import Sighting
from berthwise.tasks.estimate.ways import Ways
from berthwise.tasks.ingest.load import ingest
from berthwise.warehouse.database import reading
from berthwise.warehouse.workspace import Workspace
from printing import heading, row
from workspaces import HOUSTON, houston, real_port

GULF = "ais/noaa_2020-01-01_gulf_approaches.csv.gz"
NOTICES_H = (0, 2, 4, 8, 12, 24)


def declared(workspace: Workspace, tuning: bool) -> None:
    port = workspace.port()
    months = ((2017, 5), (2017, 9)) if tuning else ((2017, 9), (2018, 2))
    start, end = (datetime(*month, 1, tzinfo=port.zone) for month in months)
    with reading(workspace) as connection:
        trials = list(arrival_trials(connection, port, start, end))
        cases = past_cases(read_declarations(connection, port))
        moves = Lateness(cases, start.astimezone(UTC), fits_folder(connection)).helps
    hours = np.array([each.observed_h for each in trials])
    ours = np.array([each.quantiles_h for each in trials])
    heading("Calls", "As declared", "Berthwise's median", "p50 covers", "p80 covers", "p95 covers")
    errors = (f"{np.abs(hours - guess).mean():.2f} h" for guess in (0, ours[:, 0]))
    row(f"{len(hours):,}", *errors, *(f"{share:.1%}" for share in (hours <= ours.T).mean(axis=1)))
    print(f"\nPlans as of {start:%Y-%m-%d} {'move' if moves else 'keep'} the declared ETAs.")


def approaching(workspace: Workspace) -> None:
    port, end = workspace.port(), datetime(2020, 1, 2, tzinfo=UTC)
    assert port.pilot_boarding and port.bbox
    with reading(workspace) as connection:
        look_back_from(connection, port, end)
        whole = Ways.read(connection, port, end, port.pilot_boarding)
    west, south, east, north = port.bbox
    inside = pl.col("latitude").is_between(south, north) & pl.col("longitude").is_between(
        west, east
    )
    tested = []
    for fix in whole.fixes.filter(~inside.all().over("passage")).iter_rows(named=True):
        # An anchoring is known to be one only after `min_stop`.
        known = pl.col("ended_at") + port.detection.min_stop <= fix["observed_at"]
        ways = replace(whole, fixes=whole.fixes.filter(known))
        motion = (fix[name] for name in ("latitude", "longitude", "speed_kn", "course_deg"))
        distance_m = fix["direct_nm"] * METRES_A_MILE
        seen = Sighting("", 0, None, None, fix["observed_at"], *motion, distance_m)
        way, plain_h = ways.way(seen), fix["direct_nm"] / fix["speed_kn"]
        p50, p80, _ = ways.hours(way, fix["speed_kn"])
        hours = fix["hours"]
        errors = {"plain": abs(plain_h - hours), "ours": abs(p50 - hours)}
        tested.append(fix | errors | {"covered": hours <= p80, "learned": way.passages > 0})
    fixes = pl.DataFrame(tested, infer_schema_length=None)
    heading("Notice", "Ships", "Distance over speed", "Berthwise", "p80 covers", "On learned ways")
    for first, last in (*pairwise(NOTICES_H), (NOTICES_H[0], NOTICES_H[-1])):
        own = fixes.filter(pl.col("hours").is_between(first, last, "left"))
        ships = own.group_by("passage").agg(pl.mean("plain", "ours", "covered", "learned"))
        plain, ours, covered, learned = ships.drop("passage").mean().row(0)
        errors = (f"{60 * each:.0f} min" for each in (plain, ours))
        row(f"{first} to {last} h", ships.height, *errors, f"{covered:.0%}", f"{learned:.0%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--tuning", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        kaohsiung = real_port(Path(scratch), given.data, "kaohsiung")
        derive_if_stale(kaohsiung)
        declared(kaohsiung, given.tuning)
        if not given.tuning:
            gulf = houston(Path(scratch) / "houston", given.data / HOUSTON)
            ingest(gulf, "ais", given.data / GULF, None)
            derive_if_stale(gulf)
            approaching(gulf)
