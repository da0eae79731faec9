"""Which instances the partner can state exactly. It declines the others."""

import numpy as np

from ...columns.fleets import has_short_cuts, lags
from ...search.granularity import granularity_of
from ...search.partner import MOST_UNITS_OF_COST
from ..instance import Call, Direction, Instance, Movement, Shift

MOST_LAGS = 25


def cost_granularity(instance: Instance) -> float:
    """Return the amount of which every cost is a multiple, or 0 if there is none."""
    costs = _costs(instance)
    return granularity_of(costs) if any(costs) else 1.0


def may_take(shift: Shift, movement: Movement) -> bool:
    """Say whether a pilot of this shift could take the movement at some start."""
    return (
        movement.pilot
        and shift.licence not in movement.barred_licences
        and any(first < shift.end and shift.start <= last for first, last in movement.windows)
    )


def pilots_to_state(shift: Shift, movements: int) -> int:
    return movements if shift.max_pilots is None else min(movements, shift.max_pilots)


def lacks(instance: Instance, most_pairs: int) -> str | None:
    """Name what the instance has that the partner cannot state, or return None."""
    moves: list[tuple[Call, Direction, Movement]] = [
        (call, way, each) for call in instance.calls for way, each in call.movements()
    ]
    unit = cost_granularity(instance)
    last = max((span[1] for *_, each in moves for span in each.windows), default=0)
    reach = 1 + last + max((abs(each.target) for *_, each in moves), default=0)
    if not unit or sum(map(abs, _costs(instance))) * reach > MOST_UNITS_OF_COST * unit:
        return "costs that are not small multiples of one amount"
    lengths = {
        "tugs": [m.towage for *_, m in moves if (m.tugs or m.horsepower) and m.towage],
        "boatmen": [each.mooring for *_, each in moves if each.mooring],
        "pilots": [
            call.duration(way, berth)
            for call, way, each in moves
            for berth in call.berths
            if each.pilot
        ],
    }
    for name, steps in lengths.items():
        if steps and (crew := getattr(instance, name)):
            gaps = np.array(crew.repositioning.table())
            if not min(steps) or has_short_cuts(gaps, min(steps)):
                return f"jobs of {name} that are quicker than repositioning"
            if name != "pilots" and len(lags(gaps)) > MOST_LAGS:
                return f"{name} whose repositioning differs widely by direction"
    pairs = len(moves) ** 2 // 4 + sum(len(call.berths) for call in instance.calls)
    for shift in instance.pilots.shifts if instance.pilots else ():
        count = sum(may_take(shift, each) for *_, each in moves)
        pairs += pilots_to_state(shift, count) * count**2 // 2
    return "too many movements" if pairs > most_pairs else None


def _costs(instance: Instance) -> list[float]:
    def of(call: Call) -> list[float]:
        rates = [
            cost
            for _, each in call.movements()
            for cost in (each.delay_cost, each.early_cost, each.change_cost, each.fixed_change_cost)
        ]
        return [call.unserved_cost or 0, *(each.cost for each in call.berths.values()), *rates]

    shifts = instance.pilots.shifts if instance.pilots else ()
    return [
        *(shift.cost for shift in shifts),
        *(cost for call in instance.calls for cost in of(call)),
    ]
