"""Guess terminals. The planner may move a ship within one, so a guess needs strong evidence."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from ...schemas.settings.places import Berth, name_key
from .geometry import distance_m

SHARED_VESSELS = 3
SHARED_STAYS = 1 / 3
NEIGHBOURS_M = 1000


def with_terminals(
    berths: Sequence[Berth], users: dict[str, pl.Series], names: Iterator[str]
) -> list[Berth]:
    """Group the berths that have no terminal. `users` has the vessel of each stay at each berth."""
    groups: list[list[Berth]] = []
    for berth in berths:
        if berth.terminal is None:
            # Every pair must be alike, lest a chain of neighbours join two trades.
            fitting = (g for g in groups if all(_alike(berth, other, users) for other in g))
            if group := next(fitting, None):
                group.append(berth)
            else:
                groups.append([berth])
    guessed = {
        berth.id: name
        for group, name in zip((g for g in groups if len(g) > 1), names, strict=False)
        for berth in group
    }
    return [
        berth.model_copy(update={"terminal": name, "guessed": (*berth.guessed, "terminal")})
        if (name := guessed.get(berth.id))
        else berth
        for berth in berths
    ]


def _alike(one: Berth, other: Berth, users: dict[str, pl.Series]) -> bool:
    """Say whether two berths are neighbours that the same ships use."""
    if one.position and other.position:
        neighbours = distance_m([one.position], other.position) <= NEIGHBOURS_M
    else:
        neighbours = _stem(one.id) == _stem(other.id)
    if not neighbours:
        return False
    shared = list(set(users[one.id]) & set(users[other.id]))
    return len(shared) >= SHARED_VESSELS and all(
        users[berth.id].is_in(shared).sum() >= SHARED_STAYS * len(users[berth.id])
        for berth in (one, other)
    )


def _stem(name: str) -> str:
    return re.sub(r"\d+", "#", name_key(name))
