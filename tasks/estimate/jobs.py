"""Learn from the job logs how long tows and pilotages take."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from ...schemas.settings.places import name_key
from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from .learner import Forecaster, Learner, learn
from .likeness import Like, clock_features, with_latest_medians
from .quantiles import Floats, Level, Quantiles
from .trees import Growth

# Logs seldom name a ship as the calls do, so her tonnage or length stands for her and her sisters.
LIKES = {
    "ship": Like(("size", "movement"), 7),
    "berth": Like(("berth_id", "movement"), 41),
    "ship_at_berth": Like(("size", "berth_id", "movement"), 9),
    "way": Like(("berth_id", "channel", "movement"), 25),
    "shift": Like(("berth_id", "from_berth"), 9),
}
SHIP = ("length_m", "gross_tonnage", "draught_m")
FEATURES = (
    *("berth_id", "from_berth", "movement", "channel", *SHIP, "weekday", "hour"),
    *(f"{like}_h" for like in LIKES),
)
GROWTH = Growth(
    250,
    {
        **{"objective": "huber", "alpha": 0.06, "learning_rate": 0.2, "num_leaves": 47},
        **{"feature_fraction": 0.6, "min_data_per_group": 20},
    },
)
LEVELS = (
    Level("port", (), 0),
    Level("port", ("movement",), 3),
    Level("berth", ("berth_id", "movement"), 3),
)

# A job may have a row for each tug. One with a pilot and no tug is a pilotage.
_JOBS = """
SELECT
    min(started_at) AS started_at, max(ended_at) AS known_at,
    min(coalesce(vessel_name, vessel_ref, imo::VARCHAR, mmsi::VARCHAR, call_sign)) AS vessel,
    min(COLUMNS(['movement', 'berth', 'from_berth', 'channel'])),
    max(COLUMNS(['length_m', 'gross_tonnage', 'draught_m'])),
    nullif(greatest(max(tugs), len(list_distinct(flatten(list(tug_names))))), 0) AS tugs,
    coalesce(max(tugs), 0) = 0 AND count(pilot_names) > 0 AS piloted
FROM job_records WHERE ended_at <= $cutoff
GROUP BY coalesce(job_ref, load_id || ':' || line), movement
ORDER BY ALL
"""


def read_jobs(connection: Connection, port: Port, cutoff: datetime) -> pl.DataFrame:
    """Return the jobs that had ended by the cutoff, each with the id of its berth."""
    jobs = connection.sql(_JOBS, params={"cutoff": cutoff}).pl()
    ids = {key: berth.id for berth in port.berths for key in berth.keys}
    named = {name: ids.get(name_key(name), name) for name in jobs["berth"].drop_nulls().unique()}
    return jobs.with_columns(
        berth_id=pl.col("berth").replace(named),
        kind=pl.when("piloted").then(pl.lit("pilotage")).otherwise(pl.lit("towage")),
        hours=(pl.col("known_at") - pl.col("started_at")).dt.total_seconds() / 3600,
        whole=True,
    ).filter(pl.col("hours") > 0)


class JobTimes:
    """The lengths of one kind of job, as of a cutoff. The trees are fitted only if asked for."""

    def __init__(
        self, kind: str, jobs: pl.DataFrame, cutoff: datetime, zone: ZoneInfo, folder: Path | None
    ) -> None:
        self.past = jobs.filter(pl.col("known_at") <= cutoff, kind=kind)
        self._learner = Learner(kind, FEATURES, most_cases=24_000, growth=GROWTH)
        self._cutoff, self._zone, self._folder = cutoff, zone, folder

    @cached_property
    def groups(self) -> Quantiles:
        return _groups(self.past)

    @cached_property
    def forecaster(self) -> Forecaster | None:
        if self.past.height < self._learner.fewest_cases:
            return None
        return learn(self._learner, self._described(self.past), self._cutoff, _plain, self._folder)

    def estimates(self, jobs: pl.DataFrame) -> Iterator[tuple[tuple[float, ...], str, int]]:
        """Give each job's quantiles, what they rest on, and how many jobs. It needs past jobs."""
        if self.forecaster:
            for row in self.forecaster.quantiles(self._described(jobs)).tolist():
                yield tuple(row), "learned", self.forecaster.sample_size
            return
        for facts in jobs.select("berth_id", "movement").iter_rows(named=True):
            group = self.groups.narrowest(facts)
            assert group and group.scope
            yield tuple(self.groups.hours(facts).values()), group.scope, group.sample_size

    def planned(self, jobs: pl.DataFrame) -> pl.DataFrame:
        """Complete jobs that a plan foresees, taking each to use its berth's usual channel."""
        usual = self.past.group_by("berth_id", "movement").agg(
            pl.col("channel").mode().sort().first()
        )
        jobs = jobs.join(usual, on=("berth_id", "movement"), how="left", maintain_order="left")
        return jobs.with_columns(from_berth=pl.lit(None, pl.String))

    def _described(self, jobs: pl.DataFrame) -> pl.DataFrame:
        by_tonnage = self.past["gross_tonnage"].count() >= self.past["length_m"].count()
        size = pl.col("gross_tonnage" if by_tonnage else "length_m").round().cast(pl.Int64)
        jobs = jobs.with_columns(size=size, **clock_features("started_at", self._zone))
        past = self.past.with_columns(size=size)
        return with_latest_medians(jobs, pl.col("started_at"), past, LIKES, {"h": pl.col("hours")})


def _groups(jobs: pl.DataFrame) -> Quantiles:
    samples = jobs.with_columns(weight=1.0, source=pl.lit("jobs"), ended_at="known_at")
    return Quantiles(samples, LEVELS)


def _plain(earlier: pl.DataFrame, later: pl.DataFrame) -> Floats:
    groups = _groups(earlier)
    return np.array([groups.hours(job)[50] for job in later["berth_id", "movement"].to_dicts()])
