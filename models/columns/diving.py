"""A dive settles the earliest group that the relaxation splits, solves again, and repeats.

It works only if the side variables cost nothing, and can be whole whenever the columns are.
"""

import numpy as np

from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from ..search.neighbourhood import search_neighbourhoods
from ..search.params import DivingParams
from .arrays import Bools, Floats, Ints, ints
from .choices import Columns
from .full_relaxation import FullRelaxation
from .highs import TOLERANCE
from .integer import Solution
from .spans import FOREVER


def dive(
    relaxation: FullRelaxation,
    incumbent: Incumbent[Solution],
    barred: Bools,
    deadline: Deadline,
    params: DivingParams,
) -> None:
    """Offer a first plan. Then, in a large problem, dive again into one stretch after another."""
    choices, columns, rng = relaxation.program.choices, relaxation.columns, np.random.default_rng(0)
    groups = choices.groups
    reduced = np.where(barred, np.inf, relaxation.best.prices.reduced(columns))
    current = _dive(relaxation, incumbent, reduced, ints([]), deadline, rng, params)
    if current is None and incumbent.plan:
        current = np.flatnonzero(np.isin(columns.keys, incumbent.plan.columns.keys))

    def move(limit: Deadline) -> None:
        nonlocal current
        assert current is not None
        order = current[np.argsort(choices.entry_step[columns.entry[current]])]
        size = int(rng.integers(*params.freed))
        first = np.clip(rng.integers(groups) - size // 2, 0, groups - size)
        held = np.r_[order[:first], order[first + size :]]
        found = _dive(relaxation, incumbent, reduced, held, limit, rng, params)
        current = current if found is None else found

    if groups > params.freed[1]:
        search_neighbourhoods(incumbent, move, deadline, params.patience_a_group * groups)


def _dive(
    relaxation: FullRelaxation,
    incumbent: Incumbent[Solution],
    reduced: Floats,
    held: Ints,
    deadline: Deadline,
    rng: np.random.Generator,
    params: DivingParams,
) -> Ints | None:
    """Return the columns of a plan no dearer than the best. One as dear is a fresh start."""
    choices, columns = relaxation.program.choices, relaxation.columns
    step = choices.entry_step[columns.entry] * (rng.choice((1, -1)) if len(held) else 1)
    cutoff = incumbent.cutoff if incumbent.plan is None else incumbent.value + incumbent.slack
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
        early = split[: np.searchsorted(np.cumsum(amounts[split]), params.early) + 1]
        tried = early[np.argsort(-amounts[early] * rng.uniform(0.6, 1, len(early)))[: params.tried]]
        relaxation.hold(np.flatnonzero(whole & (step < step[split].min(initial=FOREVER))), 1)
        good_enough = value + incumbent.granularity / 20 + incumbent.slack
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
