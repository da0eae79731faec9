"""All the rules applied together. This is the only way in which a builder gets windows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from ....reporting.wording import first_few
from ....schemas.settings.places import Berth
from ....schemas.settings.port import Port
from ..movement import Movement, Windows
from .protocol import BerthRule, MovementRule, PortConditions

NOT_OF_TIME = ("apply", "protocol", "matching", "unkept", "berth_types", "priority")
"""The modules of this folder that give no windows."""


@dataclass(frozen=True)
class AllowedWindows:
    """A movement, with the starts that all the rules together allow it."""

    movement: Movement
    windows: Windows
    by_rule: dict[str, Windows] = field(default_factory=dict)
    """For each rule that bars some start, the windows that this rule alone allows."""
    reason: str = ""
    """The clause that follows "because" if there are no windows."""
    warnings: tuple[str, ...] = ()


def allowed_windows(movement: Movement, conditions: PortConditions) -> AllowedWindows:
    """Apply every rule to a movement, and intersect the windows that they allow."""
    unlimited = ((movement.earliest, movement.latest),)
    results = [
        each
        for rule in _rules()
        if isinstance(rule, MovementRule)
        for each in rule.movement_windows(movement, conditions)
    ]
    by_rule: dict[str, Windows] = {}
    for each in results:
        if (own := intersect(by_rule.get(each.name, unlimited), each.windows)) != unlimited:
            by_rule[each.name] = own
    windows = reduce(intersect, by_rule.values(), unlimited)
    warnings = tuple(each.warning for each in results if each.warning)
    reasons = [each.reason for each in results if not intersect(unlimited, each.windows)]
    if not windows and not reasons:
        together = f"these rules together leave it no time to move: {', '.join(by_rule)}"
        reasons = [together, *(f"it {warning}" for warning in warnings)]
    return AllowedWindows(movement, windows, by_rule, "; and ".join(reasons), warnings)


def warning_notes(movements: Iterable[AllowedWindows]) -> list[str]:
    """Word the rules' warnings for a plan. Many vessels with the same one share a note."""
    vessels: dict[str, dict[str, None]] = defaultdict(dict)
    for allowed in movements:
        for warning in allowed.warnings:
            vessels[warning][allowed.movement.call.name] = None
    return [
        f"{who} {warning}."
        for warning, names in vessels.items()
        for who in (names if len(names) < 3 else [f"Each of {first_few(names)}"])
    ]


def berth_closures(berth: Berth, port: Port) -> list[tuple[datetime, datetime]]:
    """List the spans in which some rule keeps every vessel away from a berth."""
    rules = (rule for rule in _rules() if isinstance(rule, BerthRule))
    return [span for rule in rules for span in rule.closed_spans(berth, port)]


def is_closed(berth: Berth, port: Port, first: datetime, last: datetime | None) -> bool:
    """Say whether a berth is closed at any time from `first` to `last`, or from `first` on."""
    return any(first < end and start < (last or end) for start, end in berth_closures(berth, port))


def intersect(windows: Windows, others: Windows) -> Windows:
    shared = ((max(a, c), min(b, d)) for a, b in windows for c, d in others)
    return tuple((first, last) for first, last in shared if first <= last)


@cache
def _rules() -> list[MovementRule | BerthRule]:
    """Import the rules in this folder, in the order of their file names."""
    rules = []
    for found in iter_modules([str(Path(__file__).parent)]):
        if found.name not in NOT_OF_TIME:
            rule = import_module(f".{found.name}", __package__)
            # A misspelt function would otherwise be a rule that is silently never applied.
            if not isinstance(rule, MovementRule | BerthRule):
                raise TypeError(f"{rule.__name__} defines no movement_windows or closed_spans.")
            rules.append(rule)
    return rules
