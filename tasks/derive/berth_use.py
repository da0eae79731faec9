"""What a berth's stays show of it: how many vessels it holds, and of which types and cargoes."""

import heapq
from collections import Counter
from itertools import count

import polars as pl

from ...schemas.settings.vessel_types import TYPE_OF
from .calibration import RARE, recent

DELAY_S = 3600
"""A shorter overlap comes from the rounding of times, or from one ship following another in."""
RARE_TYPE = 0.03
ENOUGH_CARGOES = 20
MOST_CARGOES = 8
"""A berth that needs a longer list takes general cargo, and so any."""


def slots(stays: pl.DataFrame) -> int:
    """Return the fewest slots with which the stays could have taken place, but for a rare one."""
    timed = recent(stays).drop_nulls(["first_t", "last_t"]).sort("first_t")
    # An overlap in a schedule is what the port means to do. In a record of what happened, it is
    # more often a ship that moved along the quay unrecorded.
    rare = timed.height * (RARE if 2 * timed["schedule_only"].sum() > timed.height else 2 * RARE)
    spans = timed.select("first_t", "last_t").rows()
    return next(each for each in count(1) if _delayed(spans, each) <= rare)


def _delayed(spans: list[tuple[float, float]], slots: int) -> int:
    """Play the stays through so many slots in turn, and count those that have to wait."""
    free_from, delayed = [float("-inf")] * slots, 0
    for first, last in spans:
        berthed = max(first, free_from[0])
        delayed += berthed - first > DELAY_S
        heapq.heapreplace(free_from, berthed + last - first)
    return delayed


def vessel_types(stays: pl.DataFrame) -> tuple[str, ...]:
    """List the types that use the berth or are booked for it, if most of its ships have one."""
    word = pl.coalesce("vessel_subtype", "vessel_type")
    # A ro-ro ship that runs to a timetable is a freight ferry, whose ramp is not for other cargo.
    ferry = pl.col("timetabled") & (word == "ro-ro")
    words = stays.select(pl.when(ferry).then(pl.lit("ferry")).otherwise(word)).to_series()
    seen = Counter(word for word in words if word in TYPE_OF)
    if seen.total() < stays["vessel_id"].count() / 2:
        return ()
    usual = {word for word, times in seen.items() if times >= RARE_TYPE * seen.total()}
    return tuple(sorted(w for w in usual if w == TYPE_OF[w] or TYPE_OF[w] not in usual))


def cargoes(stays: pl.DataFrame) -> tuple[str, ...]:
    """List the berth's cargoes, if a few of them make up nearly all of its trade."""
    seen = Counter(stays["commodity"].drop_nulls().str.to_lowercase())
    if seen.total() < max(ENOUGH_CARGOES, stays.height / 2):
        return ()
    usual = {cargo: times for cargo, times in seen.most_common(MOST_CARGOES) if times > 1}
    return tuple(sorted(usual)) if sum(usual.values()) >= (1 - RARE) * seen.total() else ()
