"""The primal heuristic (EC.4) makes whole routes and duties from fractional ones."""

from itertools import pairwise

import numpy as np

from ....columns.arrays import Floats, Ints
from ....search.deadline import Deadline
from ..vessel_service import Duty, VesselService
from .pricing import RoutePrices, RoutePricing, Routes


def whole_routes(
    service: VesselService,
    pricing: RoutePricing,
    favoured: Routes,
    start_price: Floats,
    deadline: Deadline,
) -> Routes | None:
    """Give each call the first favoured route that fits, or else the cheapest that does."""
    options, step, end = service.options, service.starts.step, service.end
    movement, price = service.starts.movement, start_price.copy()
    sails, exclusive, way = end > step, service.exclusive[movement], movement % 2
    held = np.zeros((len(service.instance.berths), service.horizon + 1))
    chosen = np.full((service.calls, 3), -1)

    def fits(option: int, comes: int, leaves: int) -> bool:
        clear = not held[options.berth[option], end[comes] + 1 : step[leaves] + 1].any()
        return clear and price[comes] + price[leaves] < np.inf

    def take(option: int, comes: int, leaves: int) -> None:
        chosen[options.call[option]] = option, comes, leaves
        held[options.berth[option], end[comes] + 1 : step[leaves] + 1] = 1
        for start in (comes, leaves):
            if sails[start]:
                close = np.abs(step - step[start]) < service.headway
                price[sails & (way == way[start]) & close] = np.inf
            if exclusive[start]:
                meets = (step < end[start]) & (step[start] < end)
                price[exclusive & (way != way[start]) & meets] = np.inf

    for route in favoured.tolist():
        if chosen[options.call[route[0]], 0] < 0 and fits(*route):
            take(*route)
    dear = 1 + 4 * np.abs(start_price).max() + 2 * np.abs(options.cost).max()
    for call in np.argsort(step[service.first[:-1:2]], kind="stable"):
        if chosen[call, 0] < 0:
            charges = RoutePrices(price, dear * held.cumsum(axis=1))
            prices, routes = pricing.cheapest(charges, np.flatnonzero(options.call == call))
            best = routes[prices.argmin()].tolist()
            if not deadline.left or prices.min() == np.inf or not fits(*best):
                return None
            take(*best)
    return chosen


def whole_duties(service: VesselService, starts: Ints, shares: dict[Duty, float]) -> list[Duty]:
    """Take the duties by falling share, each without the movements that already have a pilot."""
    step, end, gap = service.starts.step[starts], service.end[starts], service.repositioning
    served, duties = set[int](), list[Duty]()
    for shift, movements in sorted(shares, key=lambda duty: -shares[duty]):
        left = tuple(movement for movement in movements if movement not in served)
        served.update(left)
        if any(end[a] + gap[a % 2, b % 2] > step[b] for a, b in pairwise(left)):
            # Repositioning can take longer than the movement that was taken out.
            duties += [(shift, (movement,)) for movement in left]
        elif left:
            duties.append((shift, left))
    return duties
