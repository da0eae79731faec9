"""How much later than declared ships come, by the notice of the ETA, from the port's records."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from importlib.resources import files
from pathlib import Path

import numpy as np
import polars as pl

from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ..derive.stages import look_back_from
from .accuracy import Trial
from .calibration import Errors
from .fits import fits_folder
from .learner import Forecaster, Learner, learn
from .quantiles import Floats
from .trees import Growth

FEATURES = (
    *("notice_h", "revisions", "hour", "weekday"),
    *("vessel_id", "vessel_type", "length_m", "shipping_line", "agent"),
)
GROWTH = Growth(
    120,
    {"objective": "l1", "learning_rate": 0.06, "num_leaves": 12, "min_data_per_group": 20},
)
LEARNER = Learner("arrival", FEATURES, positive=False, growth=GROWTH)
NOTICES_H = (4.0, 12.0, 24.0, 48.0, 96.0)
"""An ETA is tested as it was declared, and again at each of these notices while it stood."""
ENOUGH, MOST_RECENT = 20, 500
"""The fewest calls that give a spread, and the most that the plain estimate and its test use."""
LEAST_GAIN = 0.1
"""The share of the error that a correction must remove before it may move an ETA."""


def read_declarations(connection: Connection, port: Port) -> pl.DataFrame:
    """Return the rows of `declarations.sql`, from the tables of `look_back_from`."""
    query = files(__package__ or "").joinpath("declarations.sql").read_text("utf-8")
    rows = connection.sql(query, params={"transit_s": port.defaults.transit.total_seconds()}).pl()
    local = pl.col("eta").dt.convert_time_zone(port.timezone)
    return rows.with_columns(
        pl.col(pl.Datetime).dt.convert_time_zone("UTC"),
        hour=local.dt.hour(),
        weekday=local.dt.weekday(),
    )


def notice_h(moment: pl.Expr) -> pl.Expr:
    """Return the hours from a moment to the ETA, or null if the ETA has no time of its own."""
    hours = (pl.col("eta").dt.epoch("s") - moment.dt.epoch("s")) / 3600
    return pl.when(pl.col("declared_at").is_not_null()).then(hours)


def past_cases(declarations: pl.DataFrame) -> pl.DataFrame:
    """Return the learner's cases: the ETAs of the ships that have come, at several notices."""
    past = declarations.drop_nulls("hours").with_columns(whole=True)
    first, last = notice_h(pl.col("declared_at")), notice_h(pl.col("revised_at"))
    stood = (
        past.filter(first > hours, (last < hours).fill_null(True)).with_columns(notice_h=hours)
        for hours in NOTICES_H
    )
    cases = pl.concat([past.with_columns(notice_h=first), *stood])
    return cases.sort("known_at", "stay_id", "revisions", "notice_h")


@dataclass(frozen=True)
class Lateness:
    """What the cases known at a cutoff say of the hours by which a ship will miss its ETA."""

    all_cases: pl.DataFrame
    cutoff: datetime
    folder: Path | None = None

    @cached_property
    def cases(self) -> pl.DataFrame:
        return self.all_cases.filter(pl.col("known_at") <= self.cutoff)

    @cached_property
    def sample_size(self) -> int:
        return self.cases["stay_id"].n_unique()

    @property
    def basis(self) -> str:
        if self.sample_size < ENOUGH:
            return "as declared"
        return "usual error of such calls" if self._trees else "usual error at this notice"

    def quantiles(self, etas: pl.DataFrame, beyond_h: Floats | None = None) -> Floats:
        """Return a row of quantiles for each ETA, which is NaN where history does not say.

        With `beyond_h`, each ship is known to be later than that.
        """
        if self.sample_size < ENOUGH or etas.is_empty():
            return np.full((etas.height, 3), np.nan)
        if self._trees:
            return self._trees.quantiles(etas, beyond_h)
        return _by_notice(self.cases, etas, beyond_h)

    @cached_property
    def helps(self) -> bool:
        """Whether putting ETAs off by the median would have helped, on the latest calls.

        Only calls that cannot have queued unseen count, or a plan would add that queue twice.
        """
        calls = self.cases.unique("stay_id", maintain_order=True)["known_at"]
        if len(calls) < 2 * ENOUGH:
            return False
        since = calls[-1 - min(max(len(calls) // 4, ENOUGH), MOST_RECENT)]
        later = self.cases.filter(pl.col("known_at") > since, ~pl.col("queued"))
        moves = np.fmax(Lateness(self.cases, since, self.folder).quantiles(later)[:, 0], 0)
        errors = later.select(
            "stay_id", declared=pl.col("hours").abs(), moved=(pl.col("hours") - moves).abs()
        )
        declared, moved = errors.group_by("stay_id").mean()["declared", "moved"].to_numpy().T
        gains = declared - moved
        if len(gains) < ENOUGH / 2:
            return False
        chance = 2 * gains.std() / np.sqrt(len(gains))
        return bool(gains.mean() > max(LEAST_GAIN * declared.mean(), chance))

    @cached_property
    def _trees(self) -> Forecaster | None:
        if self.sample_size < LEARNER.fewest_cases:
            return None
        return learn(LEARNER, self.cases, self.cutoff, _plain_median, self.folder)


def _plain_median(past: pl.DataFrame, etas: pl.DataFrame) -> Floats:
    return _by_notice(past, etas, None)[:, 0]


def _by_notice(past: pl.DataFrame, etas: pl.DataFrame, beyond_h: Floats | None) -> Floats:
    """Return the quantiles of the latest errors at the nearest notice that has enough of them."""
    bands, past_bands = _bands(etas), _bands(past)
    known = [b for b in np.unique(past_bands) if _calls(past, past_bands == b) >= ENOUGH]
    rows = np.zeros((etas.height, 3))
    for band in np.unique(bands):
        own = bands == band
        alike = (
            past.filter(past_bands == min(known, key=lambda b: abs(b - band))) if known else past
        )
        hours = alike["hours"].tail(MOST_RECENT).to_numpy()
        errors = Errors.of(hours, np.ones(len(hours), bool))
        rows[own] = errors.quantiles(None if beyond_h is None else beyond_h[own])
    return rows


def _calls(cases: pl.DataFrame, chosen: np.ndarray) -> int:
    return cases["stay_id"].filter(chosen).n_unique()


def _bands(cases: pl.DataFrame) -> np.ndarray:
    """Number the nearest of `NOTICES_H`. An unknown notice comes after the longest."""
    edges = np.sqrt(np.multiply(NOTICES_H[1:], NOTICES_H[:-1]))
    return np.searchsorted([*edges, 1e9], cases["notice_h"].fill_null(np.inf).to_numpy())


def arrival_trials(
    connection: Connection, port: Port, start: datetime, end: datetime
) -> Iterator[Trial]:
    """Test each call's first ETA, by what was known when the week of its declaration began.

    The hours are those from the ETA until the ship could have been at its berth.
    """
    look_back_from(connection, port, datetime.now(UTC))
    declarations, folder = read_declarations(connection, port), fits_folder(connection)
    announced = pl.min_horizontal("eta", "known_at") - port.planning.announcement_lead
    came = pl.col("known_at").is_between(start.astimezone(UTC), end.astimezone(UTC), "left")
    firsts = declarations.filter(came, revisions=0)
    firsts = firsts.with_columns(
        notice_h=notice_h(pl.col("declared_at")),
        cutoff=pl.coalesce("declared_at", announced).dt.truncate("1w"),
    )
    cases = past_cases(declarations)
    for etas in firsts.sort("cutoff", "known_at", "stay_id").partition_by("cutoff"):
        lateness = Lateness(cases, etas["cutoff"][0], folder)
        outcomes = etas["hours", "vessel", "known_at"].rows()
        for row, (hours, vessel, came_at) in zip(lateness.quantiles(etas), outcomes, strict=True):
            quantiles = () if np.isnan(row[0]) else tuple(row.tolist())
            yield Trial("arrival", quantiles, hours, vessel, came_at, lateness.basis, 0.0)
