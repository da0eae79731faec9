"""Improve a plan by taking out a few neighbours and putting them back in another order."""

from random import Random

from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from ..search.neighbourhood import search_neighbourhoods
from ..search.solver_params import LaycanParams
from .occupancy import Occupancy
from .plan import Plan, Stay
from .stays import ROUNDING, Stays


def ruin_and_recreate(
    stays: Stays,
    incumbent: Incumbent[Plan],
    deadline: Deadline,
    patience_a_vessel: int,
    params: LaycanParams,
) -> None:
    """A plan that costs the same is taken too, since it may lead on to a cheaper one."""
    random, occupancy = Random(0), Occupancy(stays, incumbent.plan)

    def move(_: Deadline) -> None:
        assert incumbent.plan
        booked = incumbent.plan.stays
        centre = random.choice(booked).first_layday
        near = sorted(range(len(booked)), key=lambda at: abs(booked[at].first_layday - centre))
        count = min(len(near), random.randint(2, params.most_ruined))
        moved = {at: booked[at] for at in random.sample(near[: 2 * params.most_ruined], count)}
        if rebooked := _rebook(stays, occupancy, moved):
            placed, saving = rebooked
            changed = tuple(placed.get(at, stay) for at, stay in enumerate(booked))
            incumbent.plan = Plan(changed, incumbent.plan.maintenance)
            if saving > ROUNDING:
                incumbent.offer(incumbent.plan)

    search_neighbourhoods(incumbent, move, deadline, patience_a_vessel * len(stays.ways))


def _rebook(
    stays: Stays, occupancy: Occupancy, moved: dict[int, Stay]
) -> tuple[dict[int, Stay], float] | None:
    """Return the new stays and what they save. If they would cost more, put the old ones back."""
    vessels, placed = stays.instance.vessels, {}
    for stay in moved.values():
        occupancy.book(stay, -1)
    spare = sum(stays.cost(stay) - stays.cheapest(stay.vessel) for stay in moved.values())
    for at in moved:
        if (stay := occupancy.best_stay(vessels[at])) is None:
            break
        spare -= stays.cost(stay) - stays.cheapest(stay.vessel)
        if spare < -ROUNDING / len(vessels):
            break
        occupancy.book(stay)
        placed[at] = stay
    else:
        return placed, spare
    for stay in placed.values():
        occupancy.book(stay, -1)
    for stay in moved.values():
        occupancy.book(stay)
    return None
