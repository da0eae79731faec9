"""Guess who takes a pilot: from the records that say, and else from how ships trade."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ...schemas.settings.port import Pilots, Port
from .calibration import DAY_S, ENOUGH, RARE, Guess

LENGTH_STEP_M = 5
TIMETABLED_EVERY_S = 2 * DAY_S
"""A ship that is back this soon, time after time, runs to a timetable."""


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
    is_ferry = pl.col("vessel_subtype").eq_missing("ferry")
    ferries = ships.filter(is_ferry)
    if ferries.height and ferries.filter(takes_one).height < ferries.height / 2:
        evidence = "ferries call here, and no records say that most of them take a pilot"
        yield Guess("pilots.exempt_types", ["ferry"], evidence)
        ships = ships.filter(~is_ferry)
    days = min(60, (stays["first_t"] // DAY_S).drop_nulls().n_unique())
    enough = port.detection.min_sample
    timetabled = (pl.col("visits") >= max(3, days / 5)) & (pl.col("every_s") <= TIMETABLED_EVERY_S)
    regulars = ships.filter(
        ~takes_one,
        timetabled.fill_null(False) | (pl.col("said") >= enough),
        pl.col("unsaid") > 0,
        pl.col("length_m").fill_null(np.inf) >= port.pilots.from_length_m,
    )
    if names := sorted(regulars["vessel_name"].drop_nulls().unique()):
        evidence = "they run to a timetable, or most of their records say that they take no pilot"
        yield Guess("pilots.exempt_vessels", names, evidence)


def _ships(stays: pl.DataFrame) -> pl.DataFrame:
    said = pl.col("pilot_in").count() + pl.col("pilot_out").count()
    arrivals = pl.col("first_t").filter(~pl.col("shifted_in")).drop_nulls().sort()
    unsaid = (pl.col("pilot_in").is_null() & pl.col("first_t").is_not_null()).sum()
    return stays.group_by("vessel_id", maintain_order=True).agg(
        pl.col("vessel_name", "vessel_subtype", "length_m").drop_nulls().last(),
        piloted=pl.when(said > 0).then(
            (pl.col("pilot_in").sum() + pl.col("pilot_out").sum()) / said
        ),
        said=said,
        unsaid=unsaid,
        visits=arrivals.len(),
        every_s=arrivals.diff().median(),
    )
