"""Whether a rule of the port is for a call, and what would have to be known to be sure."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ....models.fields import Direction
from ....schemas.settings.applies_to import AppliesTo
from ....schemas.settings.places import Berth, name_key
from ....schemas.settings.vessel_types import TYPE_OF
from ..call import Call


@dataclass(frozen=True)
class Match:
    """This is true if the rule is for the call. Where a size is a default, that decides."""

    holds: bool
    unknown: tuple[str, ...] = ()
    """The facts that no record gives and that could turn the answer, such as "type"."""

    def __bool__(self) -> bool:
        return self.holds


def applies(
    to: AppliesTo, call: Call, direction: Direction | None = None, berths: Iterable[Berth] = ()
) -> Match:
    """Match a call, or its movement in one direction to or from any of some berths."""
    size, least = call.size, (to.from_length_m, to.from_beam_m, to.from_draught_m)
    draught_m = call.draught_m(direction) if direction else max(map(call.draught_m, ("in", "out")))
    assumed = set(call.assumed)
    if call.departure_draught_m and direction == "out":
        assumed.discard("draught_m")

    def by_size(name: str, holds: bool) -> Match:
        return Match(holds, (name,) if f"{name}_m" in assumed else ())

    sizes = {"length": size.length_m, "beam": size.beam_m, "draught": draught_m}
    parts = [
        of_type(call, to.vessel_types),
        carries(call, to.cargoes),
        _mentions(call.line, to.lines, "line"),
        *(by_size(n, sizes[n] >= limit) for n, limit in zip(sizes, least, strict=True) if limit),
    ]
    if to.under_length_m:
        parts.append(by_size("length", size.length_m < to.under_length_m))
    if to.direction and direction:
        parts.append(Match(to.direction == direction))
    if to.berths:
        parts.append(Match(any(is_named(berth, to.berths) for berth in berths)))
    return all_of(parts)


def all_of(parts: Collection[Match]) -> Match:
    if any(not part and not part.unknown for part in parts):
        return Match(False)
    return Match(all(parts), tuple(dict.fromkeys(n for part in parts for n in part.unknown)))


def is_named(berth: Berth, names: Iterable[str]) -> bool:
    """Say whether one of the names is the berth's own, an alias, or its terminal's."""
    return not (berth.keys | {name_key(berth.terminal or "")}).isdisjoint(map(name_key, names))


def of_type(call: Call, types: Collection[str]) -> Match:
    """Match a type or a finer one. A vessel known only as "cargo" may or may not be "bulk"."""
    own = call.vessel_type or TYPE_OF.get(call.vessel_subtype or "")
    if not types or own in types or call.vessel_subtype in types:
        return Match(True)
    # "other" is also what a description that was not understood is read as.
    vague = not call.vessel_subtype and (own in (None, "other") or own in map(TYPE_OF.get, types))
    return Match(False, ("type",) if vague else ())


def carries(call: Call, cargoes: Collection[str]) -> Match:
    return _mentions(call.cargo, cargoes, "cargo")


def _mentions(text: str | None, words: Collection[str], fact: str) -> Match:
    """Match whole words in any case, so that "coal" is in "Steam coal" and not in "charcoal"."""
    if not words:
        return Match(True)
    if not text:
        return Match(False, (fact,))
    patterns = (f"(?<![A-Z0-9]){re.escape(name_key(word))}(?![A-Z0-9])" for word in words)
    return Match(any(re.search(pattern, name_key(text)) for pattern in patterns))
