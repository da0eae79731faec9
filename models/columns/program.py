"""A column program, which is made of columns, the rows they load, and side variables.

Rows come in timelines, one row a step. A column's load is stored as the steps at which it rises
and falls, so a stay of any length is two numbers, and a prefix sum of the duals prices it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..search.granularity import granularity_of
from .arrays import Bools, Floats, Ints, onward, spread
from .choices import Choices, Columns, Prices
from .matrices import Coefficients

Rule = Callable[..., object]
"""The function that adds a rule's rows. They carry its name, and its docstring states them."""


class Sense(IntEnum):
    AT_MOST = 0
    EQUAL = 1
    COVERED = 2
    """The row is an equality, but an upper limit in the relaxation, so its dual keeps one sign."""
    LAZY = 3
    """The upper limit seldom binds, so the relaxation takes it in only once it is broken."""
    CUT = 4
    """Every plan keeps this upper limit, so it is stated only where a relaxation has broken it."""


@dataclass(frozen=True)
class Timeline:
    """Consecutive rows of one rule, or side variables of one kind, with one for each step."""

    name: str
    subject: str
    """This says what they are about, such as a berth's id."""
    steps: range | Ints
    first: int
    """The program numbers them from here."""

    @property
    def end(self) -> int:
        return self.first + len(self.steps)

    @property
    def numbers(self) -> Ints:
        return np.arange(self.first, self.end)

    def at(self, steps: ArrayLike) -> Ints:
        """Return the first row at or after each of these steps, or `end` if there is none."""
        if isinstance(self.steps, range):
            rows = np.add(steps, self.first - self.steps.start)
            return np.minimum(np.maximum(rows, self.first), self.end)
        return self.first + np.searchsorted(self.steps, np.asarray(steps))

    def name_of(self, number: int) -> str:
        return f"{self.name}_{self.subject}_t{self.steps[number - self.first]}"


@dataclass(frozen=True)
class Program:
    """A choice of one column for each group, within the rows' capacities, at the least cost."""

    choices: Choices
    entry_steps: sparse.csr_array
    exit_steps: sparse.csr_array
    takes: sparse.csr_array
    releases: sparse.csr_array
    """These are the steps at which an entry takes a place, and its exit gives the place up."""
    capacity: Floats
    sense: Ints
    side: sparse.csr_array
    """These are the rows' coefficients on side variables, such as crew flows."""
    side_cost: Floats
    side_upper: Floats
    side_integer: Bools
    """Side variables not marked here can be made whole, at no cost, once the others are."""
    timelines: tuple[Timeline, ...]
    """The rows in order, by rule and subject."""
    side_timelines: tuple[Timeline, ...]
    cut_rounds: int | None = None
    """This is set where a column takes several units of a row. SCIP then sees the rows as they
    are, not as a flow, and cuts them for so many rounds.
    """
    branch_on_places: bool = True
    """This is False where another place is mostly as good, so that a branch settles nothing."""

    def rules_of(self, rows: Ints) -> np.ndarray:
        """Return the name of each row's rule."""
        return np.array([timeline.name for timeline in self.timelines])[self._timeline_of(rows)]

    def row_names(self, rows: Ints) -> list[str]:
        """Name each row by its rule, its subject and its step."""
        owners = zip(self._timeline_of(rows).tolist(), rows.tolist(), strict=True)
        return [self.timelines[owner].name_of(row) for owner, row in owners]

    def side_names(self) -> list[str]:
        return [each.name_of(n) for each in self.side_timelines for n in each.numbers.tolist()]

    def _timeline_of(self, rows: Ints) -> Ints:
        return np.searchsorted([timeline.first for timeline in self.timelines], rows, "right") - 1

    def steps(self, columns: Columns) -> sparse.csr_array:
        """Return, by column and row, how much the column's load rises or falls at the row."""
        steps = sparse.csr_array(self.entry_steps[columns.entry] + self.exit_steps[columns.exit])
        steps.sum_duplicates()
        return steps

    def handed_over(self, exit: int) -> list[tuple[int, float]]:
        """Return the rows at which this exit gives up what its entry took, and how much."""
        own = slice(*self.releases.indptr[exit : exit + 2])
        return list(
            zip(self.releases.indices[own].tolist(), self.releases.data[own].tolist(), strict=True)
        )

    def load(self, columns: Columns, amounts: Floats) -> Floats:
        """Return what these amounts of these columns put on every row."""
        return np.cumsum(self.steps(columns).T @ amounts)

    def prices(self, duals: Floats) -> Prices:
        from_each = onward(duals)
        return Prices(
            self.choices,
            self.choices.entry_cost + self.entry_steps @ from_each,
            self.choices.exit_cost + self.exit_steps @ from_each,
        )

    def room(self, load: Floats) -> Floats:
        """Return what each row can take beside this load, or infinity if that is hard to tell.

        A row with one side variable counts too: the load may have left that only one value.
        """
        room = self.capacity - load
        rows, variable, sign = self._switched
        need = room[rows]
        lowest, highest = np.zeros(len(self.side_cost)), self.side_upper.copy()
        np.maximum.at(lowest, variable[sign < 0], -need[sign < 0])
        np.minimum.at(highest, variable[sign > 0], need[sign > 0])
        seen = np.where(self.plain, room, np.inf)
        seen[rows] = need + np.where(sign < 0, highest[variable], -lowest[variable])
        return seen

    @cached_property
    def _switched(self) -> tuple[Ints, Ints, Floats]:
        rows = np.flatnonzero((self.sense == Sense.LAZY) & (np.diff(self.side.indptr) == 1))
        own = self.side[rows]
        return rows, own.indices.astype(np.int64), own.data

    def fitting(self, prices: Prices, room: Floats) -> Prices:
        """Return these prices, with the columns barred that load a row with no room left."""
        full = onward(room < 1)
        return replace(prices, barred=(self.entry_steps @ full, self.exit_steps @ full))

    def only(self, entries: Ints) -> "Program":
        """Return the program with only these entries, which are sorted and cover every group."""
        choices = self.choices
        kept = ("group", "entry_cost", "first_exit", "last_exit", "entry_place", "entry_step")
        fewer = replace(choices, **{name: getattr(choices, name)[entries] for name in kept})
        return replace(
            self, choices=fewer, entry_steps=self.entry_steps[entries], takes=self.takes[entries]
        )

    def without_costs(self) -> "Program":
        """Return the same rules, under which any plan at all is optimal."""
        choices = self.choices
        free = replace(choices, entry_cost=0 * choices.entry_cost, exit_cost=0 * choices.exit_cost)
        return replace(self, choices=free, side_cost=0 * self.side_cost)

    @cached_property
    def plain(self) -> Bools:
        """Mark the rows that only limit what columns hold."""
        at_most = (self.sense != Sense.EQUAL) & (self.sense != Sense.COVERED)
        return at_most & (np.diff(self.side.indptr) == 0)

    @property
    def is_plain(self) -> bool:
        """Say whether any columns that keep within the plain rows are a plan."""
        return bool(self.plain.all()) and not len(self.side_cost)

    @cached_property
    def ceiling(self) -> float:
        """No plan costs more than this."""
        choices = self.choices
        dearest = choices.least_per_group(
            choices.least_exit(-choices.exit_cost) - choices.entry_cost
        )
        return float(-dearest.sum() + np.maximum(self.side_cost, 0) @ self.side_upper)

    @cached_property
    def granularity(self) -> float:
        """Every plan's cost is a multiple of this. It is 0 if the costs have no common measure."""
        return granularity_of(
            np.r_[self.choices.entry_cost, self.choices.exit_cost, self.side_cost]
        )


def usage(steps: sparse.csr_array, rows: Ints) -> sparse.csr_array:
    """Return these sorted rows of the matrix whose columns rise and fall by `steps`."""
    # Each column's steps add up to zero, so one running sum gives the level of them all.
    level, count = np.cumsum(steps.data), len(steps.indptr) - 1
    held = np.flatnonzero(level[:-1] != 0)
    column = np.repeat(np.arange(count), np.diff(steps.indptr))[held]
    position = np.searchsorted(rows, steps.indices)
    owner, row = spread(position[held], position[held + 1])
    return sparse.csr_array((level[held][owner], (row, column[owner])), shape=(len(rows), count))


class Steps(Coefficients):
    """Where the load of entries, or of exits, rises and falls. Amounts are whole numbers."""

    def hold(self, part: Ints, first: ArrayLike, last: ArrayLike, amount: ArrayLike = 1) -> None:
        """Make each entry or exit load the rows `[first, last)`."""
        self.add(part, first, amount)
        self.add(part, last, np.negative(amount))


class ProgramBuilder:
    """Collects the rows and side variables of each rule in turn, and makes a `Program` of them."""

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self.entries = Steps()
        self.exits = Steps()
        self.takes = Coefficients()
        self.releases = Coefficients()
        self.side = Coefficients()
        self._timelines: list[Timeline] = []
        self._side_timelines: list[Timeline] = []
        self._limits: list[tuple[int, float, Sense]] = []
        self._variables: list[tuple[int, float, float, bool]] = []
        self._rows = 0
        self._side_count = 0

    def timeline(
        self,
        rule: Rule,
        subject: str,
        steps: range | Ints,
        capacity: float,
        sense: Sense = Sense.AT_MOST,
    ) -> Timeline:
        """Add a row of this rule for each step. A spare row parts them from the next timeline."""
        self._timelines.append(Timeline(rule.__name__, subject, steps, self._rows))
        self._limits += [(len(steps), capacity, sense), (1, 0, Sense.AT_MOST)]
        self._rows += len(steps) + 1
        return self._timelines[-1]

    def variables(
        self,
        name: str,
        subject: str,
        steps: range | Ints,
        upper: float,
        cost: float = 0,
        integer: bool = False,
    ) -> Ints:
        """Add a side variable, from 0 to `upper`, for each step, and return their numbers."""
        self._side_timelines.append(Timeline(name, subject, steps, self._side_count))
        self._variables.append((len(steps), cost, upper, integer))
        self._side_count += len(steps)
        return self._side_timelines[-1].numbers

    def program(self) -> Program:
        rows = np.array(self._limits, float).reshape(-1, 3)
        rows = np.repeat(rows, rows[:, 0].astype(np.int64), axis=0)
        side = np.array(self._variables, float).reshape(-1, 4)
        side = np.repeat(side, side[:, 0].astype(np.int64), axis=0)
        takes = self.takes.matrix(len(self.choices.entry_cost), self._rows)
        releases = self.releases.matrix(len(self.choices.exit_cost), self._rows)
        return Program(
            self.choices,
            self.entries.matrix(len(self.choices.entry_cost), self._rows) + takes,
            self.exits.matrix(len(self.choices.exit_cost), self._rows) - releases,
            takes,
            releases,
            capacity=rows[:, 1].copy(),
            sense=rows[:, 2].astype(np.int64),
            side=self.side.matrix(self._rows, self._side_count),
            side_cost=side[:, 1].copy(),
            side_upper=side[:, 2].copy(),
            side_integer=side[:, 3] > 0,
            timelines=tuple(self._timelines),
            side_timelines=tuple(self._side_timelines),
        )
