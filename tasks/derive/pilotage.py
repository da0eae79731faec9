"""Guess who takes a pilot: from the records that say, and else from how ships trade."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.settings.port import Pilots, Port
from .calibration import DAY_S, ENOUGH, RARE, Guess

LENGTH_STEP_M = 5
TIMETABLED_EVERY_S = 2 * DAY_S
"""A ship that is back this soon, time after time, runs to a timetable."""
LEAST_VISITS, VISITS_A_DAY, HISTORY_DAYS = 3, 0.2, 60
"""The visits that count as time after time grow with the history, up to so many days of it."""


def with_timetabled(stays: pl.DataFrame) -> pl.DataFrame:
    """Add the column `timetabled`, which is true for the stays of ships that keep coming back."""
    days = min(HISTORY_DAYS, (stays["first_t"] // DAY_S).drop_nulls().n_unique())
    arrivals = pl.col("first_t").filter(~pl.col("shifted_in")).drop_nulls().sort()
    often = arrivals.len() >= max(LEAST_VISITS, days * VISITS_A_DAY)
    soon = arrivals.diff().median() <= TIMETABLED_EVERY_S
    return stays.with_columns(timetabled=(often & soon).over("vessel_id").fill_null(False))


def pilotage_threshold(stays: pl.DataFrame) -> Iterator[Guess]:
    """Find the length that best parts the ships which take a pilot from those which do not.

    Each ship counts once, since the threshold is for strangers and regulars are listed by name.
    """
    ships = _ships(stays).drop_nulls(["length_m", "piloted"])
    metres, piloted = ships["length_m"].to_numpy(), ships["piloted"].to_numpy() >= 0.5
    # A column that is filled in only for one of the two answers says nothing of the other.
    if len(metres) < ENOUGH or piloted.all() or not piloted.any():
        return
    default = Pilots().from_length_m
    tried = np.r_[default, np.arange(0, metres.max() + 2 * LENGTH_STEP_M, LENGTH_STEP_M)]
    wrong = ((metres >= tried[:, None]) != piloted).mean(axis=1)
    best = np.lexsort((abs(tried - default), wrong))[0] if wrong[0] - wrong.min() > RARE else 0
    yield Guess(
        "pilots.from_length_m",
        int(tried[best]),
        f"it is right for {1 - wrong[best]:.0%} of the {len(metres):,} ships whose records say, "
        f"and {default:g} m for {1 - wrong[0]:.0%}",
    )


def exemptions(stays: pl.DataFrame, port: Port) -> Iterator[Guess]:
    """Exempt the ferries and the regulars, whose masters commonly hold a pilotage certificate."""
    ships, takes_one = _ships(stays), pl.col("piloted").ge(0.5).fill_null(False)
    ships = ships.with_columns(word=pl.coalesce("vessel_subtype", "vessel_type"))
    # A tug of unknown length would be taken for a ship of the default's.
    ships = ships.filter(pl.col("word").ne_missing("tug") | pl.col("length_m").is_null())
    types = [
        word
        for word in ("ferry", "tug")
        if (own := ships.filter(word=word)).filter(takes_one).height < own.height / 2
    ]
    if types:
        evidence = "such ships call here, and no records say that most of them take a pilot"
        yield Guess("pilots.exempt_types", types, evidence)
    regulars = ships.filter(
        ~takes_one,
        ~pl.col("word").is_in(types).fill_null(False),
        pl.col("timetabled") | (pl.col("said") >= port.detection.min_sample),
        pl.col("unsaid") > 0,
        pl.col("length_m").fill_null(np.inf) >= port.pilots.from_length_m,
    )
    if names := sorted(regulars["vessel_name"].drop_nulls().unique()):
        evidence = "they run to a timetable, or most of their records say that they take no pilot"
        yield Guess("pilots.exempt_vessels", names, evidence)


def _ships(stays: pl.DataFrame) -> pl.DataFrame:
    said = pl.col("pilot_in").count() + pl.col("pilot_out").count()
    unsaid = (pl.col("pilot_in").is_null() & pl.col("first_t").is_not_null()).sum()
    return stays.group_by("vessel_id", maintain_order=True).agg(
        pl.col("vessel_name", "vessel_type", "vessel_subtype", "length_m").drop_nulls().last(),
        piloted=pl.when(said > 0).then(
            (pl.col("pilot_in").sum() + pl.col("pilot_out").sum()) / said
        ),
        said=said,
        unsaid=unsaid,
        timetabled=pl.col("timetabled").any(),
    )
