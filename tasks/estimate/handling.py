"""Learn handling times from all that is known of a call: cargo, ship, line, berth and time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from ...schemas.settings.places import Berth
from .estimates import History, stay_facts
from .learner import Forecaster, Learner, learn
from .likeness import Like, clock_features, with_latest_medians
from .quantiles import Floats
from .trees import Growth

# Features and settings were chosen on the years that `benchmarks/estimates.py --tuning` tests.
LIKES = {
    "vessel": Like(("vessel_id",), 5),
    "last_call": Like(("vessel_id",), 1),
    "berth": Like(("berth_id",), 30),
    "line": Like(("shipping_line",), 15),
    "service": Like(("service",), 6),
    "cargo": Like(("commodity",), 15),
    "cargo_at_berth": Like(("commodity", "berth_id"), 8),
    "type": Like(("vessel_type",), 40),
}
WIDER = {"cargo_at_berth": ("cargo", "berth"), "cargo": ("berth",), "berth": ("cargo",)}
"""Whose pace stands in at a new berth, or for a new cargo."""
RECORDED = (
    *("vessel_type", "commodity", "service", "gross_tonnage", "draught_m", "shifted_in"),
    *("work", "work_in", "work_out", "restow_moves"),
)
HANDLING = Learner(
    "handling",
    (
        *("berth_id", "length_m", "weekday", "hour", "into_week_h", *RECORDED),
        *(f"{like}_{value}" for like in LIKES for value in ("h", "paced_h")),
    ),
    growth=Growth(
        400,
        {
            **{"objective": "huber", "alpha": 0.15, "learning_rate": 0.08},
            **{"feature_fraction": 0.5, "min_data_per_group": 20, "max_bin": 127},
        },
    ),
)
GROUNDS = {
    **{"commodity": "cargo", "tonnes": "tonnes", "moves": "moves", "line_h": "line"},
    **{"service_h": "service", "vessel_h": "ship", "size": "size", "berth_h": "berth"},
    "hour": "time",
}
"""The words in which an estimate says what it rests on, by the feature that must be known."""
USUALLY = 0.9


@dataclass(frozen=True)
class Stay:
    """A stay whose length is wanted. Its id leads to its cargo."""

    stay_id: str | None
    vessel_id: str
    length_m: float | None
    berth: Berth
    arrives_at: datetime | None


@dataclass(frozen=True)
class Learned:
    """The trees' estimate of one stay."""

    quantiles_h: tuple[float, ...]
    grounds: str
    features: pl.DataFrame


class HandlingTrees:
    """The trees as of one cutoff. Nothing is fitted or loaded until a stay is asked for."""

    def __init__(
        self,
        samples: pl.DataFrame,
        facts: pl.DataFrame,
        cutoff: datetime,
        zone: ZoneInfo,
        folder: Path | None,
    ) -> None:
        self._facts = facts.select("stay_id", *RECORDED, "shipping_line", "tonnes", "moves")
        keys = ["vessel_id", "arrived_at"]
        recorded = facts.select(*keys, *self._facts.columns[1:]).unique(keys, keep="first")
        self._past = (
            samples.filter(kind="handling")
            .join(recorded, on=keys, how="left", maintain_order="left")
            .with_columns(known_at="ended_at")
        )
        self._cutoff, self._zone, self._folder = cutoff, zone, folder
        self._learned: dict[tuple[object, ...], Learned | None] = {}

    @cached_property
    def forecaster(self) -> Forecaster | None:
        if self._past["whole"].sum() < HANDLING.fewest_cases:
            return None
        began = pl.col("ended_at") - pl.duration(seconds=(3600 * pl.col("hours")).round())
        cases = self._described(self._past, began)
        return learn(HANDLING, cases, self._cutoff, self._plain, self._folder)

    def foresee(self, stays: Sequence[Stay], facts: pl.DataFrame | None = None) -> None:
        """Estimate many stays at once, which is quicker. `facts` may replace those on record."""
        new = {key: stay for stay in stays if (key := _key(stay)) not in self._learned}
        if not new or self.forecaster is None:
            return
        columns = {"stay_id": pl.String, "vessel_id": pl.String, "length_m": pl.Float64}
        columns |= {"berth_id": pl.String, "arrived_at": self._past.schema["arrived_at"]}
        known = self._facts if facts is None else facts.select(self._facts.columns)
        asked = pl.DataFrame(list(new), columns, orient="row")
        asked = asked.join(known, on="stay_id", how="left", maintain_order="left")
        cases = self._described(asked, pl.col("arrived_at").fill_null(self._cutoff))
        quantiles = self.forecaster.quantiles(cases).tolist()
        # Trees that have always been told the amount of cargo are lost without it.
        needs_work = self._past["work"].count() > USUALLY * self._past.height
        sized = cases.with_columns(size=pl.coalesce("length_m", "gross_tonnage"))
        for n, (key, row) in enumerate(zip(new, sized.iter_rows(named=True), strict=True)):
            grounds = ", ".join(word for name, word in GROUNDS.items() if row[name] is not None)
            lost = needs_work and row["work"] is None
            self._learned[key] = None if lost else Learned(tuple(quantiles[n]), grounds, cases[n])

    def estimate(self, stay: Stay, stayed_h: float = 0) -> Learned | None:
        """Return the whole length of a stay that has lasted so long, if the trees can tell it."""
        self.foresee([stay])
        learned = self._learned.get(_key(stay))
        if not (learned and self.forecaster and stayed_h):
            return learned
        (row,) = self.forecaster.quantiles(learned.features, np.array([stayed_h]))
        beyond = Learned(tuple(row.tolist()), learned.grounds, learned.features)
        return None if np.isnan(row[0]) else beyond

    def _described(self, stays: pl.DataFrame, begins: pl.Expr) -> pl.DataFrame:
        """Add the usual length of like stays, and the time that the cargo takes at their pace."""
        work = pl.col("work")
        values = {"h": pl.col("hours"), "pace": pl.when(work > 0).then(pl.col("hours") / work)}
        stays = with_latest_medians(stays, begins, self._past.filter("whole"), LIKES, values)
        paced = {
            f"{like}_paced_h": work * pl.coalesce(f"{n}_pace" for n in (like, *WIDER.get(like, ())))
            for like in LIKES
        }
        paced["cargo_at_berth_h"] = pl.coalesce("cargo_at_berth_h", "cargo_h", "berth_h")
        return stays.with_columns(**clock_features("arrived_at", self._zone), **paced)

    def _plain(self, earlier: pl.DataFrame, later: pl.DataFrame) -> Floats:
        groups = History.of(earlier, self._zone).handling
        stays = later.select("berth_id", "terminal", "vessel_id", "length_m", "arrived_at").rows()
        facts = (
            {"berth_id": berth, "terminal": terminal, **stay_facts(ship, length, came, self._zone)}
            for berth, terminal, ship, length, came in stays
        )
        return np.array([groups.hours(each)[50] for each in facts])


def _key(stay: Stay) -> tuple[object, ...]:
    return stay.stay_id, stay.vessel_id, stay.length_m, stay.berth.id, stay.arrives_at
