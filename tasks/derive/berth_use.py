"""What a berth's stays show of it: how many vessels it holds, and of which types and cargoes."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np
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
    enough = next(
        each for each in count(1) if sum(w > DELAY_S for w in _waits(spans, each)) <= rare
    )
    return next((each for each in range(1, enough) if _would_do(timed, each)), enough)


def _would_do(stays: pl.DataFrame, slots: int) -> bool:
    """Say whether more slots were seldom in use, and ships waited as if there were no more.

    At a busy berth a few unrecorded moves delay many ships in turn. Yet a slot too many would
    do away with its queue.
    """
    times = stays.select(
        pl.min_horizontal("waits_from_t", "first_t").alias("came_t"), "first_t", "last_t"
    )
    came, first, last = times.sort("came_t", "first_t").to_numpy().T
    changes = np.concatenate((first, last))
    order = np.argsort(changes, kind="stable")
    there = np.cumsum(np.where(order < len(first), 1, -1))[:-1]
    beyond = np.maximum(there - slots, 0) @ np.diff(changes[order])
    waits = _waits(zip(came, came + last - first, strict=True), slots)
    return beyond <= 2 * RARE * (last - first).sum() and sum(waits) <= (first - came).sum()


def _waits(spans: Iterable[tuple[float, float]], slots: int) -> Iterator[float]:
    """Play the stays through so many slots in turn, and yield the seconds that each waits."""
    free_from = [float("-inf")] * slots
    for first, last in spans:
        berthed = max(first, free_from[0])
        heapq.heapreplace(free_from, berthed + last - first)
        yield berthed - first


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
