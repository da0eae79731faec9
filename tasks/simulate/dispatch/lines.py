"""The plan as a line of ships for each berth, which the dispatcher mends as things turn out.

All here is what is expected. Of a ship that has yet to come, only the plan's word is known.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from heapq import heapreplace

from .harbour import NEVER
from .orders import Turn

SPREAD = 1 / 3
"""A berth falls free up to this share of a stay before or after the time expected."""
LEAST_GAIN = 1e-6

Change = dict[str, tuple[str, ...]]
"""Some berths' lines, as they would be."""


@dataclass(frozen=True)
class View:
    """What the dispatcher knows at one step."""

    now: int
    waiting: Collection[str]
    overdue: int
    """A ship that was due before this step, and has not come, is passed."""
    certain: int
    """The departures up to this step are booked."""
    free: Callable[[str], list[int]]
    """Takes a berth, and returns when its slots are expected to be free, in order."""
    opening: Callable[[str, str, int], int]
    """Takes a ship, a berth and a step, and returns the first start in that the rules allow."""


class Lines:
    def __init__(self, turns: Mapping[str, Turn]) -> None:
        self.turns = dict(turns)
        self.berth_of = {name: turn.berth for name, turn in turns.items()}
        self._lines: Change = defaultdict(tuple)
        for name in sorted(turns, key=lambda name: turns[name].start):
            self._lines[turns[name].berth] += (name,)

    def leave(self, name: str) -> None:
        berth = self.berth_of.pop(name)
        self._lines[berth] = _without(self._lines[berth], name)

    def join(self, name: str, turn: Turn, view: View) -> None:
        """Put a ship that the plan did not know where she adds least to the cost."""
        self.turns[name] = turn
        places = (
            {berth: line} for berth in turn.visits for line in _inserted(self._lines[berth], name)
        )
        self.apply(min(places, key=self._pricing(view)))

    def pinned_before(self, name: str, berth: str) -> int:
        """Count the pinned ships that a ship must not pass at a berth."""
        start, line = self.turns[name].start, self._lines[berth]
        if self.turns[name].firm:
            line = line[: line.index(name)]
        return sum(self.turns[other].firm and self.turns[other].start <= start for other in line)

    def choose(self, name: str, berths: Sequence[str], view: View) -> tuple[str, Change] | None:
        """Return which of these free berths a ship should take now, or None if she should wait."""
        own, dearer = self.berth_of[name], self._pricing(view)
        best, least = None, -LEAST_GAIN
        if own in berths and (self._lines[own][0] == name or self.turns[name].firm):
            best = own, {}
            if self.turns[name].firm or dearer({own: self._lines[own][1:]}) >= least:
                return best
        for berth in berths:
            for change in self._going_first(name, berth):
                if (cost := dearer(change)) < least:
                    best, least = (berth, change), cost - LEAST_GAIN
                elif best is None and cost <= LEAST_GAIN:
                    best = berth, change
        return best

    def apply(self, change: Change) -> None:
        self._lines |= change
        self.berth_of |= {name: berth for berth, line in change.items() for name in line}

    def _going_first(self, name: str, berth: str) -> Iterator[Change]:
        """Put a ship at the head of a line. The one that she passes may move, or the whole line."""
        own, passed = self.berth_of[name], _without(self._lines[berth], name)
        plain = {own: _without(self._lines[own], name)} | {berth: (name, *passed)}
        yield plain
        for other in self._berths(passed[0]) if passed else ():
            if other != berth:
                for line in _inserted(plain.get(other, self._lines[other]), passed[0]):
                    yield plain | {berth: (name, *passed[1:]), other: line}
        at = self._lines[own].index(name)
        before, behind = self._lines[own][:at], self._lines[own][at + 1 :]
        fit = ((own, passed), (berth, behind))
        if own != berth and all(to in self._berths(each) for to, ships in fit for each in ships):
            yield {own: (*before, *passed), berth: (name, *behind)}

    def _berths(self, name: str) -> Collection[str]:
        return () if self.turns[name].firm else self.turns[name].visits

    def _pricing(self, view: View) -> Callable[[Change], float]:
        """Return a function that says how much more a change is expected to cost."""
        free: dict[str, list[int]] = {}
        known: dict[tuple[str, tuple[str, ...]], float] = {}

        def cost(berth: str, line: tuple[str, ...]) -> float:
            if (berth, line) not in known:
                slots = free.get(berth) or free.setdefault(berth, view.free(berth))
                known[berth, line] = self._cost(berth, line, slots.copy(), view)
            return known[berth, line]

        return lambda change: sum(
            cost(berth, line) - cost(berth, self._lines[berth]) for berth, line in change.items()
        )

    def _cost(self, berth: str, line: Sequence[str], free: list[int], view: View) -> float:
        cost = 0.0
        for name in line:
            turn = self.turns[name]
            if name not in view.waiting and turn.due < view.overdue:
                continue
            ready = view.now if name in view.waiting else max(view.now + 1, turn.due)
            ready = max(ready, turn.start) if turn.firm else ready
            visit = turn.visits[berth]
            clear = free[0] - visit.transit
            # If the berth falls free about when she is ready, she may wait, but can gain nothing.
            spread = SPREAD * visit.stay * (free[0] > view.certain)
            doubt = max(0, spread - abs(clear - ready)) ** 2 / (4 * spread or 1)
            start = view.opening(name, berth, max(ready, clear) + round(doubt))
            cost += turn.waiting_cost * (start - ready) + visit.cost
            if start < NEVER:
                done = start + visit.transit + visit.stay
                leaves = turn.first_start("out", done)
                cost += turn.staying_cost * (leaves - done)
                heapreplace(free, leaves)
        return cost


def _without(line: tuple[str, ...], name: str) -> tuple[str, ...]:
    return tuple(each for each in line if each != name)


def _inserted(line: tuple[str, ...], name: str) -> Iterator[tuple[str, ...]]:
    """Yield the line with a ship at each place in it, from the last."""
    return ((*line[:at], name, *line[at:]) for at in range(len(line), -1, -1))
