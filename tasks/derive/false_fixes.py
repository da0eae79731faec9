"""Finds the fixes at which a ship cannot have been, from spoofing or a second transmitter.

A track that makes impossible jumps is sorted into strands, each of which a ship could have sailed.
Of two strands that one ship cannot both have sailed, the more credible is believed.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from ...warehouse.database import Connection
from ...warehouse.transform_runner import Transform

SLACK_M = 1000
"""Errors of place and time can make a step this much longer than the ship went."""
TOP_SPEED_M_S = 25.7
ACCELERATION_M_S2 = 0.05
KNOT_M_S = 0.514
SILENCE_COST_M_S = 0.05
"""A second of silence counts as this many metres against a fix's belonging to a strand."""
VOYAGE_M = 5000
"""A ship that sailed this far from its stop made a call. The circles of spoofing are smaller."""
MANY_STRAYS = 0.05
"""More than this share of a track's fixes are not strays by chance."""
OPEN_STRANDS = 12
"""Jamming can scatter fixes at random, so only this many strands may take the next one."""

_VARIABLES = ("still_speed_kn", "max_gap", "reach")


class Limits(NamedTuple):
    still_speed_kn: float
    max_gap_s: float
    reach_s: float


class Fix(NamedTuple):
    t: float
    latitude: float
    longitude: float
    speed_kn: float | None


@dataclass(eq=False)
class Strand:
    fixes: list[Fix] = field(default_factory=list)
    vanished: list[int] = field(default_factory=list)
    """The index of each fix at which the ship lay still, and after which it was far away."""

    @property
    def span_s(self) -> float:
        return self.fixes[-1].t - self.fixes[0].t


def find_false_fixes() -> Transform:
    """Return the transform that lists the false fixes of each day's doubtful tracks."""

    def run(connection: Connection) -> None:
        settings = ", ".join(f"getvariable('{name}')" for name in _VARIABLES)
        limits = Limits(*connection.execute(f"SELECT {settings}").fetchall()[0])
        doubtful = connection.sql("FROM doubtful_fixes ORDER BY t").pl()
        found = [
            (day, track, fix.t)
            for (day, track), own in doubtful.group_by("day", "track")
            for fix in false_fixes(map(Fix._make, own.select(Fix._fields).iter_rows()), limits)
        ]
        schema = {"day": pl.Int32, "track": pl.Int64, "t": pl.Float64}
        connection.register("false_fixes", pl.DataFrame(found, schema, orient="row"))

    return Transform("find_false_fixes", ("doubtful_fixes",), ("false_fixes",), run, _VARIABLES)


def false_fixes(track: Iterable[Fix], limits: Limits) -> Iterator[Fix]:
    """Yield the fixes of one ship's track, given in order of time, that are not believed."""
    strands = _strands(_without_strays(list(track)), limits)
    calls = {strand for strand in strands if _makes_a_call(strand, limits)}
    believed: list[Strand] = []
    for strand in sorted(strands, key=lambda each: (each not in calls, -each.span_s)):
        fixes = strand.fixes
        for rival in believed:
            if not fixes or not _in_conflict(fixes, rival.fixes):
                continue
            first, last = rival.fixes[0].t, rival.fixes[-1].t
            # Near its rival, it would pass for the rival's arrival or departure.
            apart = [fix for fix in fixes if max(first - fix.t, fix.t - last) > limits.max_gap_s]
            stands_alone = strand in calls or strand.span_s > limits.reach_s
            fixes = apart if stands_alone and 2 * len(apart) > len(fixes) else []
        if fixes:
            believed.append(Strand(fixes))
        yield from set(strand.fixes).difference(fixes)


def _without_strays(track: list[Fix]) -> list[Fix]:
    """Leave lone strays to the next transform, since one could lead a strand off the true track.

    If there are many, they are the fixes of a transmitter that reports less often than another.
    """
    strays = {
        fix
        for before, fix, after in zip(track, track[1:], track[2:], strict=False)
        if _is_possible(before, after)
        and not (_is_possible(before, fix) and _is_possible(fix, after))
    }
    return (
        track if len(strays) > MANY_STRAYS * len(track) else [f for f in track if f not in strays]
    )


def _strands(track: Iterable[Fix], limits: Limits) -> list[Strand]:
    """Give each fix to the strand that it continues best, or else to a new one."""
    strands: list[Strand] = []
    candidates: list[Strand] = []
    for fix in track:
        joins = [(*join, strand) for strand in candidates for join in _joins(strand, fix)]
        if joins:
            _, index, strand = min(joins, key=lambda join: join[0])
            if tail := strand.fixes[index + 1 :]:
                strands.append(Strand(tail))
                candidates.append(strands[-1])
                del strand.fixes[index + 1 :], strand.vanished[strand.vanished.index(index) :]
            last = strand.fixes[-1]
            if _is_still(last, limits) and _distance_m(last, fix) > SLACK_M:
                strand.vanished.append(index)
            strand.fixes.append(fix)
        else:
            strands.append(Strand([fix]))
            candidates.append(strands[-1])
        if len(candidates) > OPEN_STRANDS:
            candidates.remove(min(candidates[:-1], key=lambda each: len(each.fixes)))
    return strands


def _joins(strand: Strand, fix: Fix) -> Iterator[tuple[float, int]]:
    """Yield the cost and the index of each fix in the strand that this one may follow."""
    if _is_possible(strand.fixes[-1], fix):
        yield _cost_m(strand.fixes[-1], fix), len(strand.fixes) - 1
        return
    # Spoofing often begins with a silence, which hides the jump. The jump back gives it away.
    for index in strand.vanished:
        if _distance_m(strand.fixes[index], fix) <= SLACK_M:
            yield _cost_m(strand.fixes[index], fix), index


def _cost_m(before: Fix, fix: Fix) -> float:
    """Return the length of a step that its speeds do not explain, with a charge for its silence."""
    seconds = fix.t - before.t
    sailed_m = KNOT_M_S * min(before.speed_kn or 0, fix.speed_kn or 0) * min(seconds, 900)
    return max(0, _distance_m(before, fix) - sailed_m) + SILENCE_COST_M_S * seconds


def _is_possible(before: Fix, fix: Fix) -> bool:
    """Say whether a ship can have made this step. The macro internal.possible_m has the same."""
    seconds, speed = fix.t - before.t, TOP_SPEED_M_S
    if before.speed_kn is not None and fix.speed_kn is not None:
        reported = KNOT_M_S * (before.speed_kn + fix.speed_kn) / 2
        speed = min(speed, reported + ACCELERATION_M_S2 * seconds / 2)
    return _distance_m(before, fix) <= SLACK_M + seconds * speed


def _in_conflict(one: list[Fix], other: list[Fix]) -> bool:
    earlier, later = sorted((one, other))
    return earlier[-1].t >= later[0].t or not _is_possible(earlier[-1], later[0])


def _makes_a_call(strand: Strand, limits: Limits) -> bool:
    """Say whether the strand both lies still and sails, which a false one seldom does."""
    still = [fix for fix in strand.fixes if _is_still(fix, limits)]
    sailing = [fix for fix in strand.fixes if not _is_still(fix, limits)]
    return len(still) >= 3 and sum(_distance_m(still[0], fix) > VOYAGE_M for fix in sailing) >= 2


def _is_still(fix: Fix, limits: Limits) -> bool:
    return (fix.speed_kn or 0) <= limits.still_speed_kn


def _distance_m(a: Fix, b: Fix) -> float:
    east = (180 - abs(180 - abs(b.longitude - a.longitude))) * math.cos(math.radians(a.latitude))
    return 111_195 * math.hypot(b.latitude - a.latitude, east)
