"""Workspaces for the benchmarks of derivation and estimates."""

from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from berthwise.tasks.demo import harbour
from berthwise.tasks.derive.stages import look_back_from
from berthwise.tasks.ingest.load import ingest
from berthwise.warehouse.database import reading
from berthwise.warehouse.workspace import Workspace

HOUSTON = "ais/noaa_2020-01-01_houston_galveston.csv.gz"
MAPPINGS = Path(__file__).parent.parent / "examples/mappings"
LOGS = {
    "casablanca": ("Africa/Casablanca", "calls", "casablanca_calls_2021-2024.csv.gz"),
    "busan": ("Asia/Seoul", "calls", "busan_hpnt_calls_2014-2024.csv.gz"),
    "tokyo": ("Asia/Tokyo", "calls", "tokyo_movements_2026.csv"),
    "rio": ("America/Sao_Paulo", "calls", "rio_silog_movements_2026.jsonl.gz"),
    "haiphong": ("Asia/Ho_Chi_Minh", "calls", "haiphong_movements_2026.csv.gz"),
    "kaohsiung": ("Asia/Taipei", "calls", "kaohsiung_calls_2017.csv.gz"),
    "kaohsiung-jobs": ("Asia/Taipei", "jobs", "kaohsiung_tug_jobs_2017.csv.gz"),
}
"""The zone, kind and file of each real port's log, by the name of its mapping."""


def real_port(folder: Path, data: Path, name: str) -> Workspace:
    """A port's log, loaded with the settings that `init` writes."""
    zone, kind, file = LOGS[name]
    workspace = Workspace.create(folder / name, timezone=zone)
    ingest(workspace, kind, data / "calls" / file, MAPPINGS / f"{name}.toml")
    return workspace


def houston(folder: Path, file: Path) -> Workspace:
    workspace = Workspace.create(
        folder,
        timezone="America/Chicago",
        bbox=[-95.35, 29.0, -94.35, 29.85],
        pilot_boarding=[29.31, -94.63],
    )
    ingest(workspace, "ais", file, None)
    return workspace


def simulated(folder: Path) -> Workspace:
    """The fictional port, with no berth or anchorage listed."""
    return Workspace.create(folder, timezone="UTC", pilot_boarding=list(harbour.BOARDING))


def load(workspace: Workspace, positions: pl.DataFrame) -> None:
    file = workspace.root / "positions.csv"
    positions.write_csv(file)
    ingest(workspace, "ais", file, None)


def as_known(workspace: Workspace, sql: str) -> pl.DataFrame:
    """A query that may read the temporary tables of derivation."""
    with reading(workspace) as connection:
        look_back_from(connection, workspace.port(), datetime.now(UTC))
        return connection.sql(sql).pl()


def query(workspace: Workspace, sql: str) -> pl.DataFrame:
    with reading(workspace) as connection:
        return connection.sql(sql).pl()
