"""Plans from the linear relaxation: settle the earliest group that is split, solve, and repeat.

Only for side variables that cost nothing, and that can be whole whenever the columns are.
"""

import numpy as np

from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from .arrays import Bools, Floats, Ints, ints
from .choices import Columns
from .full_relaxation import FullRelaxation
from .highs import TOLERANCE
from .integer import Solution
from .spans import FOREVER

TRIED = 3
"""So many columns are tried at each step, and the one that raises the cost least is kept."""
EARLY = 1.5
"""They come from the earliest split columns, whose amounts add up to this."""
FREED = (15, 50)
"""Later dives free between so many groups that are neighbours in time, and hold the others."""
IDLE_DIVES_A_GROUP = 1.5


def dive(
    relaxation: FullRelaxation, incumbent: Incumbent, barred: Bools, deadline: Deadline
) -> None:
    """Offer a first plan. Then, in a large problem, dive again into one stretch after another."""
    choices, rng = relaxation.program.choices, np.random.default_rng(0)
    groups = choices.groups
    reduced = np.where(barred, np.inf, relaxation.best.prices.reduced(relaxation.columns))
    best, idle = _dive(relaxation, incumbent, reduced, ints([]), deadline, rng), 0
    if best is None and incumbent.best:
        best = np.flatnonzero(np.isin(relaxation.columns.keys, incumbent.best.columns.keys))
    patience = IDLE_DIVES_A_GROUP * groups if groups > FREED[1] else 0
    while best is not None and deadline.left and not incumbent.settled and idle < patience:
        order, before = (
            best[np.argsort(choices.entry_step[relaxation.columns.entry[best]])],
            incumbent.best,
        )
        size = int(rng.integers(*FREED))
        first = np.clip(rng.integers(groups) - size // 2, 0, groups - size)
        held = np.r_[order[:first], order[first + size :]]
        found = _dive(relaxation, incumbent, reduced, held, deadline, rng)
        best, idle = best if found is None else found, idle + 1 if incumbent.best is before else 0


def _dive(
    relaxation: FullRelaxation,
    incumbent: Incumbent,
    reduced: Floats,
    held: Ints,
    deadline: Deadline,
    rng: np.random.Generator,
) -> Ints | None:
    """The columns of a plan no dearer than the best. One as dear is a new start for the next."""
    choices, columns = relaxation.program.choices, relaxation.columns
    step = choices.entry_step[columns.entry] * (rng.choice((1, -1)) if len(held) else 1)
    cutoff = incumbent.cutoff if incumbent.best is None else incumbent.best.value + incumbent.slack
    relaxation.hold(np.arange(len(columns)), 0)
    relaxation.hold(np.flatnonzero(reduced > cutoff - relaxation.best.value), 0, 0)
    relaxation.hold(held, 1)
    while (value := relaxation.settle(deadline, cutoff)) < cutoff:
        amounts = relaxation.amounts
        whole = amounts > 1 - TOLERANCE
        if whole.sum() == choices.groups:
            plan = Columns.union(columns[whole])
            incumbent.offer(Solution(plan, float(choices.cost(plan).sum())))
            return np.flatnonzero(whole)
        split = np.flatnonzero((amounts > TOLERANCE) & ~whole)
        split = split[np.argsort(step[split], kind="stable")]
        early = split[: np.searchsorted(np.cumsum(amounts[split]), EARLY) + 1]
        tried = early[np.argsort(-amounts[early] * rng.uniform(0.6, 1, len(early)))[:TRIED]]
        relaxation.hold(np.flatnonzero(whole & (step < step[split].min(initial=FOREVER))), 1)
        good_enough = value + incumbent.program.granularity / 20 + incumbent.slack
        if (pick := _least_harm(relaxation, tried, good_enough, cutoff, deadline)) is None:
            break
        relaxation.hold(pick, 1)
    return None


def _least_harm(
    relaxation: FullRelaxation, tried: Ints, good_enough: float, cutoff: float, deadline: Deadline
) -> Ints | None:
    pick = None
    for column in tried[:, None]:
        relaxation.hold(column, 1)
        value = relaxation.settle(deadline, cutoff)
        relaxation.hold(column, 0)
        if value < cutoff:
            cutoff, pick = value, column
        if value <= good_enough:
            break
    return pick
