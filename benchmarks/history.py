"""A workspace whose inbox holds the fictional port's history, and a digest of a warehouse."""

import gzip
import hashlib
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from berthwise.tasks.demo import harbour
from berthwise.tasks.demo.tracks import ais_feed
from berthwise.tasks.demo.traffic import simulate_calls
from berthwise.warehouse.workspace import Workspace

START = datetime(2025, 1, 1, tzinfo=UTC)
# What two equal runs differ in: when and where they ran, and how long they took.
_INCIDENTAL = ("file", "loaded_at", "created_at", "published_at", "removed_at")
_INCIDENTAL += ("seconds", "timings")
# How the positions are spread over files is not part of what a warehouse holds.
_BOOKKEEPING = ("migrations", "views_made_for", "runs", "position_files", "superseded_files")


def write_history(folder: Path, days: int, seed: int = 1) -> Workspace:
    """A file of AIS for each UTC day from `START`, and one list of calls."""
    workspace = Workspace.create(
        folder, name=harbour.NAME, timezone="UTC", pilot_boarding=list(harbour.BOARDING)
    )
    berths = [quay.berth for quay in harbour.quays()]
    workspace.add_places(berths, [harbour.anchorage()], "The fictional port.")
    rng = np.random.default_rng(seed)
    calls = simulate_calls(rng, 24 * (days + 2))
    rows = [
        (call.ship.name, call.ship.imo, call.quay.berth.id, call.eta, call.arrived, call.departed)
        for call in calls
    ]
    seconds = (pl.col("eta", "ata", "atd") * 3600).cast(pl.Int64) + int(START.timestamp())
    pl.DataFrame(rows, ["vessel", "imo", "berth", "eta", "ata", "atd"], orient="row").with_columns(
        (seconds * 1000).cast(pl.Datetime("ms")).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    ).write_csv(workspace.inbox / "calls.csv")
    (workspace.inbox / "ais").mkdir()
    feed = ais_feed(rng, calls, START, 24 * days)
    for (day,), own in feed.group_by(pl.col("BaseDateTime").str.slice(0, 10).alias("day")):
        packed = gzip.compress(own.write_csv().encode(), 1, mtime=0)
        (workspace.inbox / "ais" / f"ais-{day}.csv.gz").write_bytes(packed)
    return workspace


def digest(database: Path) -> dict[str, str]:
    """A hash of each table and of the positions, as any DuckDB client sees them."""

    def rounded(value: object) -> object:
        # Sums taken on several threads differ in their last bits.
        return round(value, 6) if isinstance(value, float) else value

    with duckdb.connect(database, read_only=True) as client:
        tables = client.execute("SELECT schema_name, table_name FROM duckdb_tables()").fetchall()
        hashes = {}
        for schema, table in tables:
            if table not in _BOOKKEEPING:
                columns = f"COLUMNS(lambda name: name NOT IN {_INCIDENTAL})"
                rows = client.execute(f"SELECT {columns} FROM {schema}.{table}").fetchall()
                lines = sorted(repr(list(map(rounded, row))) for row in rows)
                hashes[table] = hashlib.sha256("\n".join(lines).encode()).hexdigest()
        positions = client.execute("SELECT count(*), sum(hash(p)) FROM ais_positions p").fetchall()
        return hashes | {"ais_positions": repr(positions)}
