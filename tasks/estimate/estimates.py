"""Estimate durations from the past ones that say most about the next, and store the estimates."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self
from zoneinfo import ZoneInfo

import polars as pl

from ...schemas.settings.port import Port
from ...warehouse.database import Connection, locked, reading, writing
from ...warehouse.derived import (
    discard_staged,
    is_derived_from,
    load_staged,
    mark_derived_from,
    replace_rows,
)
from ...warehouse.workspace import Workspace
from ..derive.results import Derivation
from ..derive.stages import make_tables
from ..derive.thresholds import inputs_digest
from .quantiles import Facts, Level, Quantiles

SIZE_CLASS_M = 50
WATCH_H = 6
HALF_WEIGHT_DAYS = 60

# The weights were chosen on the first 70% of Tokyo's and Rio's stays.
SURPRISE = 0.05
HANDLING = (
    Level("port", (), 0, berths_count_alike=True),
    Level("size", ("size_class_m",), 3, berths_count_alike=True),
    Level("terminal", ("terminal",), 3),
    Level("vessel", ("vessel_id",), 1.5),
    Level("berth", ("berth_id",), 1.5),
    Level("size at berth", ("berth_id", "size_class_m"), 2),
    Level(None, ("berth_id", "weekday"), 4),
    Level("vessel at berth", ("berth_id", "vessel_id"), 8),
    Level(None, ("berth_id", "vessel_id", "watch"), 3),
)
# The way to a berth does not change, so one transit of its own outweighs the other berths'.
TRANSIT = (
    Level("port", (), 0),
    Level("port", ("kind",), 3),
    Level("terminal", ("terminal",), 0.5),
    Level("berth", ("berth_id",), 0.5),
    Level("berth", ("berth_id", "kind"), 1),
)
AT_THE_BERTH = (Level("port", (), 0), Level("berth", ("berth_id",), 3))

_COLUMNS = {
    **dict.fromkeys(("kind", "scope", "terminal", "berth_id", "vessel_id", "source"), pl.String),
    **dict.fromkeys(("size_class_m", "sample_size", "censored"), pl.Int32),
    **dict.fromkeys(("p50_h", "p80_h", "p95_h"), pl.Float64),
    "latest_at": pl.Datetime("us", "UTC"),
}


@dataclass(frozen=True)
class History:
    """The durations known at one cutoff, with the quantiles fitted to each kind."""

    samples: pl.DataFrame
    handling: Quantiles
    transit: Quantiles
    towage: Quantiles
    mooring: Quantiles

    @classmethod
    def read(cls, connection: Connection, port: Port) -> Self:
        """Fit the durations in the temporary table `samples`."""
        return cls.of(connection.sql("FROM samples").pl(), port.zone)

    @classmethod
    def of(cls, samples: pl.DataFrame, zone: ZoneInfo) -> Self:
        arrival = pl.col("arrived_at").dt.convert_time_zone(zone.key).dt
        age_days = (pl.col("ended_at").max() - pl.col("ended_at")).dt.total_seconds() / 86400
        samples = samples.with_columns(
            size_class_m=(pl.col("length_m") // SIZE_CLASS_M * SIZE_CLASS_M).cast(pl.Int32),
            weekday=arrival.weekday(),
            watch=arrival.hour() // WATCH_H,
            weight=1.0,
        )
        # Trades change, so a stay counts for less as it ages.
        stays = samples.filter(kind="handling").with_columns(
            weight=1 / (1 + age_days / HALF_WEIGHT_DAYS)
        )
        return cls(
            samples,
            Quantiles(stays, HANDLING, SURPRISE, calibrated=True),
            Quantiles(samples.filter(pl.col("kind").is_in(["inbound", "outbound"])), TRANSIT),
            Quantiles(samples.filter(kind="towage"), AT_THE_BERTH),
            Quantiles(samples.filter(kind="mooring"), AT_THE_BERTH),
        )

    def table(self) -> pl.DataFrame:
        """Return the rows of `duration_estimates`."""
        return pl.DataFrame(list(self._rows()), _COLUMNS)

    def _rows(self) -> Iterator[dict[str, Any]]:
        terminals = dict(self.samples.select("berth_id", "terminal").drop_nulls().unique().rows())
        sizes = dict(self.samples.select("vessel_id", "size_class_m").drop_nulls().rows())
        for kind in ("handling", "transit", "towage", "mooring"):
            quantiles: Quantiles = getattr(self, kind)
            if not quantiles.narrowest({}):
                continue
            for level, groups in quantiles.groups.items():
                if not level.scope or (kind == "transit" and "kind" not in level.keys):
                    continue
                for key, group in groups.items():
                    facts: dict[str, Any] = {"kind": kind} | dict(zip(level.keys, key, strict=True))
                    facts.setdefault("terminal", terminals.get(facts.get("berth_id")))
                    facts.setdefault("size_class_m", sizes.get(facts.get("vessel_id")))
                    hours = {f"p{share}_h": each for share, each in quantiles.hours(facts).items()}
                    yield facts | hours | vars(group)


@dataclass(frozen=True)
class Estimated:
    """The outcome of `estimate_durations`."""

    inputs_sha256: str
    estimates: int
    """The number of rows in `duration_estimates`."""
    fitted: bool
    """It is False if the stored estimates were left as they were."""


def estimate_durations(workspace: Workspace, derivation: Derivation) -> Estimated:
    """Fit, check and commit the estimates that a committed derivation still lacks.

    It is safe to retry. If another derivation has been committed since, nothing is done.
    """
    inputs = derivation.inputs_sha256
    with locked(workspace):
        with reading(workspace) as connection:
            due = is_derived_from(connection, inputs, estimated=False)
            if not due:
                return Estimated(inputs, _count_estimates(connection), fitted=False)
        with writing(workspace) as connection:
            port = workspace.port()
            if not load_staged(connection, workspace, derivation.staging_id, ["samples"]):
                # Samples of other inputs would not match the tables, which are stale in any case.
                due = inputs_digest(connection, port) == inputs
                if due:
                    make_tables(connection, port, derivation.cutoff, ["samples"])
            if due:
                store_estimates(connection, port, inputs)
            estimated = Estimated(inputs, _count_estimates(connection), fitted=due)
        discard_staged(workspace)
    return estimated


def store_estimates(connection: Connection, port: Port, inputs_sha256: str) -> None:
    """Fit the table `samples`, check and store the estimates, and mark the derivation complete."""
    connection.register("new_estimates", History.read(connection, port).table())
    replace_rows(connection, "duration_estimates", "(FROM new_estimates ORDER BY ALL)")
    mark_derived_from(connection, inputs_sha256, estimated=True)


def _count_estimates(connection: Connection) -> int:
    return connection.execute("SELECT count(*) FROM duration_estimates").fetchall()[0][0]


def size_class_m(length_m: float | None) -> int | None:
    return None if length_m is None else int(length_m // SIZE_CLASS_M * SIZE_CLASS_M)


def stay_facts(
    vessel_id: str, length_m: float | None, arrives_at: datetime | None, zone: ZoneInfo
) -> Facts:
    local = arrives_at and arrives_at.astimezone(zone)
    return {
        "vessel_id": vessel_id,
        "size_class_m": size_class_m(length_m),
        "weekday": local and local.isoweekday(),
        "watch": local and local.hour // WATCH_H,
    }
