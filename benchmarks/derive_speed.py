"""How fast derivation is: `python benchmarks/derive_speed.py DATA`. Needs MovingPandas."""

import argparse
import shutil
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from statistics import median

import movingpandas
import numpy as np
import polars as pl

from berthwise.tasks.demo.tracks import ais_feed
from berthwise.tasks.demo.traffic import simulate_calls
from berthwise.tasks.derive.derive import derive
from berthwise.tasks.derive.stages import make_tables
from berthwise.warehouse.database import writing
from berthwise.warehouse.workspace import Workspace
from workspaces import HOUSTON, houston, load, query, simulated

REPEATS = 5
SHIPS = """
SELECT mmsi, observed_at::TIMESTAMP AS t, latitude, longitude
FROM ais_positions SEMI JOIN (FROM vessels WHERE vessel_type IN ('cargo', 'tanker')) USING (mmsi)
"""


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def against_movingpandas(workspace: Workspace) -> None:
    """Ours starts from the Parquet files, and theirs from trajectories that are built already."""
    port, now = workspace.port(), datetime.now(UTC)
    with writing(workspace) as connection:

        def stops() -> None:
            connection.execute("DELETE FROM internal.ais_days")
            ships = ["followed_vessels"]
            make_tables(connection, port, now, ships)
            # Finding towage is other work, which MovingPandas does not do.
            connection.execute("DELETE FROM followed_vessels WHERE role != 'ship'")
            make_tables(connection, port, now, ["stops"], read_changed_days=True, given=ships)

        ours = median(seconds(stops) for _ in range(REPEATS))
        found = connection.sql("FROM stops").pl().height
    fixes = query(workspace, SHIPS).to_pandas()
    tracks = movingpandas.TrajectoryCollection(
        fixes, "mmsi", t="t", x="longitude", y="latitude", crs="EPSG:4326"
    )
    started = time.perf_counter()
    theirs = movingpandas.TrajectoryStopDetector(tracks).get_stop_time_ranges(
        max_diameter=port.detection.same_place_m, min_duration=port.detection.min_stop
    )
    peer = time.perf_counter() - started
    print(
        f"Houston, {len(fixes):,} fixes of ships: Berthwise {found} stops in {ours:.2f} s, "
        f"MovingPandas {len(theirs)} in {peer:.1f} s: {peer / ours:.0f} times faster. "
        f"All of derive, with tugs: {seconds(lambda: derive(workspace)):.2f} s."
    )


def one_more_day(folder: Path) -> None:
    start, rng = datetime(2025, 1, 1, tzinfo=UTC), np.random.default_rng(1)
    feed = ais_feed(rng, simulate_calls(rng, 366 * 24), start, 366 * 24)
    day = pl.col("BaseDateTime").str.slice(0, 10).str.to_date()
    last = start.date() + timedelta(365)
    ports = {days: simulated(folder / str(days)) for days in (30, 365)}
    from_nothing, one_more = {}, {days: [] for days in ports}
    for days, workspace in ports.items():
        load(workspace, feed.filter(day.is_between(last - timedelta(days), last, "left")))
        from_nothing[days] = seconds(partial(derive, workspace))
        load(workspace, feed.filter(day == last))
        shutil.copyfile(workspace.store / "committed.duckdb", workspace.root / "before")
    for days, workspace in [*ports.items()] * REPEATS:
        shutil.copyfile(workspace.root / "before", workspace.store / "committed.duckdb")
        one_more[days].append(seconds(partial(derive, workspace)))
    for days in ports:
        print(
            f"Simulated, {days} days: derive from nothing {from_nothing[days]:.2f} s, "
            f"after one more day {median(one_more[days]):.2f} s."
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        against_movingpandas(houston(Path(scratch, "houston"), parser.parse_args().data / HOUSTON))
        one_more_day(Path(scratch))
