"""The search for the plan that the parts agree on: a first agreement, and then cheaper ones."""

from collections.abc import Sequence

from .alone import each_alone
from .movements import Movements
from .parts import Searches
from .rounds import BOUND, PROMISES, Rounds
from .terminal import Terminal

# These are shares of the time limit. In a replan the terminals alone have only that of `PROMISES`.
TERMINALS, REARRANGING, NEW_LEAD, LEAST_LEAD = 0.2, 0.16, 0.15, 0.05


def agreed(
    terminals: Sequence[Terminal], movements: Movements, searches: Searches, leads: bool
) -> Rounds:
    """Plan until the parts agree. Unless the movements lead, only the first round has a search.

    If some promises keep ships waiting, it is done again without them, and the cheaper is taken.
    The movements then lead again from the best plan, for as long as that makes it cheaper.
    """
    promises = movements.promises
    alone = each_alone(terminals, searches, PROMISES if promises.told else TERMINALS)
    dear = {name for a in alone for name in promises.worth_changing(a.terminal, a.bookings)}
    releases = [set[str](), dear] if dear else [dear]
    tries = [
        Rounds(alone, movements, searches, each, 1 / len(releases), leads) for each in releases
    ]
    best = min(tries, key=lambda each: each.rank())

    def spare() -> float:
        left = searches.left - BOUND - LEAST_LEAD
        return min(left, NEW_LEAD) if left > LEAST_LEAD else 0

    if leads and best.busy and not best.promised and (share := spare()):
        again = best.led_again(share, freely=True, rearranging=REARRANGING / best.busy)
        best = min(filter(None, (best, again)), key=lambda each: each.rank())
    for freely in (True, False):
        while best.may_improve and (share := spare()):
            again = best.led_again(share, freely)
            if again is None or again.rank() >= best.rank():
                break
            best = again
    return best
