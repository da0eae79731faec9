"""A call's windows where they differ by berth, as when its berths lie behind several channels."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from ...schemas.settings.places import Berth
from ...schemas.settings.port import Port
from .call import BerthOption
from .movement import Movement, Windows
from .rules.apply import AllowedWindows
from .rules.matching import is_named


@dataclass(frozen=True)
class BerthWindows(AllowedWindows):
    """The starts that some berth allows. Its `by_rule` has only the rules that all berths share."""

    by_berth: dict[str, AllowedWindows] = field(default_factory=dict)


def treated_alike(options: Iterable[BerthOption], port: Port) -> list[list[BerthOption]]:
    """Group a call's berths, so that the same rules of time hold within each group."""
    groups: dict[Hashable, list[BerthOption]] = defaultdict(list)
    for option in options:
        groups[_rules_at(option.berth, port)].append(option)
    return list(groups.values())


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
