"""How right the stays are: `python benchmarks/stays.py DATA [--map FILE.html]`.

The baseline, under 0.5 kn for an hour, takes every stop for a stay.
"""

import argparse
import gzip
import json
import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import polars as pl

from berthwise.tasks.demo.craft import MOORING_H, TOWAGE_H, tugs_for
from berthwise.tasks.demo.tracks import Faults, ais_feed
from berthwise.tasks.demo.traffic import simulate_calls
from berthwise.tasks.demo.workspace import START
from berthwise.tasks.derive.derive import derive
from berthwise.warehouse.workspace import Workspace
from workspaces import HOUSTON, as_known, houston, load, query, simulated

HOURS = 12 * 168
SEEDS = (101, 102, 103)
FAULTS = Faults(lost=0.2, stray=0.005, outages_a_week=3)

FOUND = "SELECT mmsi, arrived_at, departed_at, at_least_h, stay_id FROM berth_stays"
SLOW_FOR_AN_HOUR = """
SELECT
    mmsi, min(observed_at) AS arrived_at, max(observed_at) AS departed_at,
    internal.hours(min(observed_at), max(observed_at)) AS at_least_h
FROM (
    SELECT *, count(*) FILTER (speed_kn > 0.5) OVER (PARTITION BY mmsi ORDER BY observed_at) AS run
    FROM ais_positions SEMI JOIN (FROM vessels WHERE length_m >= 50) USING (mmsi)
)
WHERE speed_kn <= 0.5 GROUP BY mmsi, run HAVING at_least_h >= 1
"""
STOPS = """
SELECT *, CASE kind WHEN 'berth' THEN 'moored' ELSE 'at-anchor' END AS found FROM stops
"""


def simulator(folder: Path) -> None:
    scores: dict[str, list[pl.DataFrame]] = {"Berthwise": [], "Baseline": []}
    moves, true_stays = [], 0
    for seed in SEEDS:
        rng, workspace = np.random.default_rng(seed), simulated(folder / str(seed))
        calls = simulate_calls(rng, HOURS)
        load(workspace, ais_feed(rng, calls, START, HOURS, FAULTS))
        derive(workspace)
        truth = pl.DataFrame(
            {
                "call": f"{seed}/{call.number}",
                "mmsi": call.ship.mmsi,
                "true_tugs": tugs_for(call.ship.length_m),
                "came": START + timedelta(hours=max(call.arrived, 0)),
                "went": START + timedelta(hours=min(call.departed, HOURS)),
            }
            for call in calls
        ).filter(pl.col("went") - pl.col("came") >= timedelta(hours=1))
        true_stays += truth.height
        for name, sql in (("Berthwise", FOUND), ("Baseline", SLOW_FOR_AN_HOUR)):
            scores[name].append(_matched(query(workspace, sql), truth))
        moves.append(query(workspace, "FROM movements").join(scores["Berthwise"][-1], on="stay_id"))
    print(f"Simulated: {true_stays} stays, {FAULTS}")
    for name, parts in scores.items():
        found = pl.concat(parts)
        right = found["call"].drop_nulls().n_unique()
        errors = pl.concat(
            [found["arrived_at"] - found["came"], found["departed_at"] - found["went"]]
        ).abs().dt.total_seconds() / 60  # fmt: skip
        print(
            f"  {name}: precision {right / found.height:.2%}, recall {right / true_stays:.2%}, "
            f"median error {errors.median():.1f} min, 95% within {errors.quantile(0.95):.1f} min"
        )
    moved = pl.concat(moves)
    print(
        f"  Of {moved.height} movements: tugs right in "
        f"{moved['tugs'].eq_missing(moved['true_tugs']).mean():.1%}, pilot boat met in "
        f"{moved['pilot_met_at'].is_not_null().mean():.1%}; median towage "
        f"{(moved['towage_h'] * 60).median():.0f} min (true {TOWAGE_H * 60:.0f}), mooring "
        f"{(moved['mooring_h'] * 60).median():.0f} min (true {MOORING_H * 60:.0f})"
    )


def _matched(found: pl.DataFrame, truth: pl.DataFrame) -> pl.DataFrame:
    """A stay is right if it covers over half of a true one, and its seen ends lie within it."""
    slack = timedelta(minutes=30)
    found = found.with_row_index()
    pairs = found.join(truth, on="mmsi").filter(
        *(
            pl.col(end).is_between(pl.col("came") - slack, pl.col("went") + slack).fill_null(True)
            for end in ("arrived_at", "departed_at")
        ),
        pl.col("at_least_h") * 7200 > (pl.col("went") - pl.col("came")).dt.total_seconds(),
    )
    # A stay with neither end seen goes to the true one that is nearest in length.
    misfit = pl.col("at_least_h") * 3600 - (pl.col("went") - pl.col("came")).dt.total_seconds()
    best = pairs.sort(misfit.abs()).unique("index", keep="first")
    return found.join(best["index", "call", "true_tugs", "came", "went"], on="index", how="left")


def sabine(folder: Path, data: Path) -> None:
    records = json.loads(
        gzip.decompress((data / "ais/sabine_lng_tugs_2021-04.json.gz").read_bytes())
    )
    fixes = pl.DataFrame(
        {
            "MMSI": each["device"]["mmsi"],
            "BaseDateTime": each["navigation"]["time"],
            "LAT": each["navigation"]["location"]["lat"],
            "LON": each["navigation"]["location"]["long"],
            "SOG": each["navigation"].get("speed"),
            "VesselName": each["vessel"]["name"],
            "VesselType": {"cargo": 70, "tanker": 80, "tug": 52}[each["vessel"]["type"]],
            "status": each["navigation"]["status"],
        }
        for each in records
    )
    workspace = Workspace.create(folder, timezone="America/Chicago")
    load(workspace, fixes.drop("status"))
    derive(workspace)
    at = pl.col("BaseDateTime").str.to_datetime(time_zone="UTC")
    reported = fixes.filter(pl.col("status").is_in(["moored", "at-anchor"])).with_row_index()
    inside = reported.join(as_known(workspace, STOPS), left_on="MMSI", right_on="mmsi").filter(
        at.is_between("first_at", "last_at")
    )
    stops = inside.group_by("stay_id", "found").agg(pl.col("status").mode().first())
    print(
        f"Sabine: {(stops['found'] == stops['status']).sum()} of {stops.height} stops agree with "
        f"the withheld status (baseline {(stops['status'] == 'moored').sum()}). Of "
        f"{reported.height} fixes reported moored or at anchor, "
        f"{(inside['found'] == inside['status']).sum()} agree, "
        f"{(inside['found'] != inside['status']).sum()} differ, "
        f"{reported.height - inside.height} are in no stop."
    )


def houston_anchorages(folder: Path, data: Path, map_file: Path | None) -> None:
    """There is no quay in Bolivar Roads or to seaward of it."""
    workspace = houston(folder, data / HOUSTON)
    derive(workspace)
    stops = as_known(workspace, STOPS)
    roads = stops.filter(pl.col("latitude") < 29.36, pl.col("longitude") > -94.77)
    print(
        f"Houston: {stops.height} stops, {roads.height} of them in the roads or at sea, of which "
        f"{roads.filter(found='moored').height} are taken for berth stays (baseline: all)."
    )
    if map_file:
        tracks = query(workspace, "FROM ais_positions WHERE speed_kn > 2 USING SAMPLE 20000")
        figure = go.Figure(layout={"yaxis": {"scaleanchor": "x", "scaleratio": 1.15}})
        layers = [("under way", tracks, 2)]
        layers += [(found, own, 9) for (found,), own in stops.sort("found").group_by("found")]
        for name, points, size in layers:
            x, y = points["longitude"], points["latitude"]
            figure.add_scatter(x=x, y=y, name=name, mode="markers", marker={"size": size})
        figure.write_html(map_file)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--map", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        simulator(Path(scratch))
        sabine(Path(scratch, "sabine"), given.data)
        houston_anchorages(Path(scratch, "houston"), given.data, given.map)
