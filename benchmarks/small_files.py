"""Compare 96 files a day with daily files: `python benchmarks/small_files.py [--days 30]`.

Both workspaces get the same simulated positions. Each is loaded as the daily flow loads it, by a
run at 05:00 UTC on each day, which commits the files that have come and then compacts. Superseded
files are deleted at once, where the daily flow would by default keep the last day's for a day.
"""

import argparse
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from berthwise.tasks.demo.tracks import ais_feed
from berthwise.tasks.demo.traffic import simulate_calls
from berthwise.tasks.ingest.batch import commit_jobs, stage_job
from berthwise.tasks.ingest.inbox import inbox_jobs
from berthwise.tasks.upkeep.compact import compact
from berthwise.warehouse.workspace import Workspace
from history import START
from printing import heading, row

QUERY = """SELECT mmsi, count(*), avg(speed_kn), max(latitude) FROM ais_positions
    WHERE observed_at >= ? AND observed_at < ? GROUP BY mmsi"""
SETTINGS = 'timezone = "UTC"\n[daily]\nkeep_superseded = "0h"\n'


def simulated(days: int, ports: int) -> pl.DataFrame:
    """The demo's traffic, repeated with other MMSIs as if for several ports."""
    rng = np.random.default_rng(1)
    feed = ais_feed(rng, simulate_calls(rng, 24 * (days + 2)), START, 24 * days)
    return pl.concat(
        feed.with_columns(pl.col("MMSI").cast(pl.Int64) + 10_000 * n, pl.col("LON") + n / 7)
        for n in range(ports)
    ).sort("BaseDateTime", maintain_order=True)


def loaded(folder: Path, feed: pl.DataFrame, minutes: int, pool: ProcessPoolExecutor) -> Workspace:
    workspace = Workspace.create(folder, timezone="UTC")
    workspace.settings.write_text(SETTINGS)
    (workspace.inbox / "ais").mkdir()
    begins = pl.col("BaseDateTime").str.to_datetime().dt.truncate(f"{minutes}m")
    run = (begins + timedelta(minutes=minutes, hours=-5)).dt.date()
    for _, arrived in feed.group_by(run.alias("run"), maintain_order=True):
        for (first,), rows in arrived.group_by(begins.alias("first"), maintain_order=True):
            rows.write_csv(workspace.inbox / f"ais/{first:%Y%m%dT%H%M}.csv")
        with tempfile.TemporaryDirectory() as staging:
            stage = partial(stage_job, workspace, staging=Path(staging))
            commit_jobs(workspace, list(pool.map(stage, inbox_jobs(workspace))))
        compact(workspace)
    return workspace


def megabytes(folder: Path, pattern: str) -> float:
    """Count whole blocks, which is what small files really take."""
    return sum(path.stat().st_blocks * 512 for path in folder.rglob(pattern)) / 1e6


def query_ms(workspace: Workspace, day: int) -> float:
    """The median time of an analyst's query of one day, from connecting to the last row."""
    seconds = []
    for _ in range(15):
        started = time.perf_counter()
        with duckdb.connect(workspace.published, read_only=True) as client:
            client.execute(QUERY, [START + timedelta(day), START + timedelta(day + 1)]).fetchall()
        seconds.append(time.perf_counter() - started)
    return 1000 * statistics.median(seconds)


def positions(workspace: Workspace) -> list[tuple[int, int]]:
    with duckdb.connect(workspace.published, read_only=True) as client:
        rows = "(SELECT * EXCLUDE load_id FROM ais_positions)"
        return client.execute(f"SELECT count(*), sum(hash(p)) FROM {rows} p").fetchall()


def main(folder: Path, days: int, ports: int) -> None:
    feed, figures = simulated(days, ports), []
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        daily, small = (loaded(folder / str(each), feed, each, pool) for each in (1440, 15))
    assert positions(daily) == positions(small)
    print(f"{positions(daily)[0][0]:,} positions")
    heading(
        "Feed", "Files loaded", "Parquet files", "Parquet MB", "With databases, MB", "Query, ms"
    )
    for name, workspace in (("One file a day", daily), ("96 files a day", small)):
        parquet = megabytes(workspace.store, "*.parquet")
        whole = parquet + megabytes(workspace.root, "*.duckdb")
        figures.append((parquet, whole, query_ms(workspace, days // 2)))
        counts = (len(list(workspace.root.rglob(each))) for each in ("*.csv", "*.parquet"))
        row(name, *counts, *(f"{figure:.1f}" for figure in figures[-1]))
    row("Ratio", "", "", *(f"{b / a:.2f}" for a, b in zip(*figures, strict=True)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--ports", type=int, default=1, help="Copies of the demo's traffic.")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), given.days, given.ports)
