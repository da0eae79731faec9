"""A call's windows where they differ by berth, as when its berths lie behind several channels."""

import operator
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ...schemas.settings.places import Berth
from ...schemas.settings.port import Port
from .movement import Movement, Windows
from .rules.apply import AllowedWindows
from .rules.matching import is_named

Place = TypeVar("Place")


@dataclass(frozen=True)
class BerthWindows(AllowedWindows):
    """The starts that some berth allows. Its `by_rule` has only the rules that all berths share."""

    by_berth: dict[str, AllowedWindows] = field(default_factory=dict)


def treated_alike(
    places: Iterable[Place], berths_of: Callable[[Place], Iterable[Berth]], port: Port
) -> list[list[Place]]:
    """Group a call's places, so that the same rules of time hold within each group."""
    groups: dict[Hashable, list[Place]] = defaultdict(list)
    for place in places:
        groups[frozenset(_rules_at(berth, port) for berth in berths_of(place))].append(place)
    return list(groups.values())


def without_hindrance(
    groups: Sequence[list[Place]],
    soonest: Callable[[list[Place]], tuple[int, ...] | None],
    asked: Callable[[Place], bool] = lambda _: False,
) -> list[Place]:
    """Choose a call's places, for a model that holds it to the rules of all of them at once.

    It keeps the group that it asks for, or else the one at which it could move soonest, and each
    other whose rules would not hold it up there. `soonest` gives the steps of its movements if it
    were alone and held to the rules of some places, or None if those leave it no time.
    """
    own = [(group, steps) for group in groups if len(groups) > 1 and (steps := soonest(group))]
    if not own:
        return [place for group in groups for place in group]
    first, unhindered = min(own, key=lambda each: (not any(map(asked, each[0])), each[1]))
    kept = first
    for group in (group for group, _ in own if group is not first):
        together = soonest(kept + group)
        if together and all(map(operator.le, together, unhindered)):
            kept = kept + group
    return kept


def at_any_berth(movement: Movement, parts: Sequence[AllowedWindows]) -> BerthWindows:
    """Join what the rules allow a movement at each group of its berths."""
    windows = _union(span for part in parts for span in part.windows)
    return BerthWindows(
        movement,
        windows,
        {
            name: own
            for name, own in parts[0].by_rule.items()
            if all(part.by_rule.get(name) == own for part in parts)
        },
        "" if windows else "; and ".join(dict.fromkeys(part.reason for part in parts)),
        tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        {berth.id: part for part in parts for berth in part.movement.berths},
    )


def at_each_berth(allowed: AllowedWindows) -> dict[str, AllowedWindows]:
    """Return each berth's own windows, or nothing if one set of rules holds for all."""
    return allowed.by_berth if isinstance(allowed, BerthWindows) else {}


def changed_everywhere(
    allowed: AllowedWindows, change: Callable[[AllowedWindows], AllowedWindows]
) -> AllowedWindows:
    """Make the same change to a movement's windows and to those of each of its berths."""
    by_berth = {berth: change(own) for berth, own in at_each_berth(allowed).items()}
    return replace(change(allowed), by_berth=by_berth) if by_berth else change(allowed)


def _rules_at(berth: Berth, port: Port) -> Hashable:
    named = (each.applies_to.berths for each in port.restrictions if each.applies_to.berths)
    return port.channel_of(berth).name, *(is_named(berth, names) for names in named)


def _union(spans: Iterable[tuple[int, int]]) -> Windows:
    joined: list[tuple[int, int]] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1] + 1:
            joined[-1] = (joined[-1][0], max(joined[-1][1], last))
        else:
            joined.append((first, last))
    return tuple(joined)
