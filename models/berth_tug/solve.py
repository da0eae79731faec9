"""This module offers `berth-tug` to the registry."""

from ..model import Account, Attempt, Model, SolveRequest, impossible
from . import check
from .activities import activities
from .berth_preferences import at_preferred_berths
from .bookings import Booking, named
from .conflict import explain, stranded
from .delay_causes import DelayCauses
from .instance import Instance
from .methods import METHODS, answer_of
from .plan import Plan
from .stays import list_stays
from .unserved import Crowding


def _solve(instance: Instance, request: SolveRequest) -> Attempt[list[Booking]]:
    with request.deadline.timing("build"):
        stays = list_stays(instance, request.params)
    if message := stranded(stays):
        return impossible(message)

    def account(bookings: list[Booking], plan: Plan) -> Account:
        causes, crowding = DelayCauses(stays, plan), Crowding(stays, bookings)
        outcomes = [
            causes.outcome(ship) if ship.id in causes.served else crowding.outcome(number)
            for number, ship in enumerate(instance.ships)
        ]
        return Account(activities(instance, plan), outcomes)

    return Attempt(
        answer_of(
            request.method, stays, request.deadline, request.progress, request.params, request.hints
        ),
        account,
        lambda: explain(instance, request.deadline, request.params),
        lambda bookings: at_preferred_berths(instance, named(stays, bookings)),
    )


MODEL = Model(
    instance_type=Instance,
    plan_type=Plan,
    methods=METHODS,
    solve=_solve,
    faults=check.faults,
    costs=check.costs,
)
