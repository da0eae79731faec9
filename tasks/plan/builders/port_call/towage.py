"""The port's tugs as classes of power, and what each call needs of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from .....schemas.settings.port import Port
from ...call import Call
from ...fleet import tugs_of

MOST_CLASSES = 6
"""The teams that could be made grow fast with the classes, so a varied fleet is rounded down."""

Classes = dict[int, list[str]]
"""The tugs' names by the horsepower that they count for, weakest first."""


def tug_classes(port: Port) -> Classes:
    classes: Classes = defaultdict(list)
    for tug in sorted(tugs_of(port), key=lambda tug: tug.horsepower):
        classes[tug.horsepower].append(tug.id)
    while len(classes) > MOST_CLASSES:
        lost = {(low, high): (high - low) * len(classes[high]) for low, high in pairwise(classes)}
        low, high = min(lost, key=lost.__getitem__)
        classes[low] += classes.pop(high)
    return dict(classes)


def towage_need(call: Call, port: Port, classes: Classes) -> tuple[int, int]:
    """Return the least tugs and horsepower, which is 0 if any tugs of one number will do."""
    stated = port.tugs and port.tugs.by_length is not None and call.tug_need(port)
    if not (stated and stated.horsepower):
        return call.tugs or 0, 0
    powers = [power for power, names in classes.items() for _ in names]
    least, needed = stated.tugs or 1, stated.horsepower

    def count(tugs: Sequence[int]) -> int:
        return max(least, 1 + sum(total < needed for total in accumulate(tugs)))

    alike = count(powers) == count(powers[::-1]) and sum(powers) >= needed
    return (count(powers), 0) if alike else (least, needed)


def towage_notes(calls: Sequence[Call], port: Port, classes: Classes) -> Iterator[str]:
    """Say where the tugs' power is not what `port.toml` states, if that bears on a call."""
    needs = [(call, towage_need(call, port, classes)) for call in calls]
    if port.tugs and not port.tugs.fleet:
        if any(need != (call.tugs or 0, 0) and call.tug_need(port).tugs for call, need in needs):
            yield (
                f"Each tug is taken to have {port.defaults.tug_horsepower} horsepower, so some "
                "vessels need more tugs than their class counts. Give tugs.fleet in port.toml."
            )
    elif any(power for _, (_, power) in needs):
        counted = {name: power for power, names in classes.items() for name in names}
        lower = [f"{t.id} {counted[t.id]}" for t in tugs_of(port) if counted[t.id] < t.horsepower]
        if lower:
            yield (
                f"Tugs are planned in {MOST_CLASSES} classes of power, so these count for less "
                f"horsepower than they have: {', '.join(lower)}."
            )
