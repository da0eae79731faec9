"""From a `laycan` instance to a checked result."""

from dataclasses import asdict, replace

from ...schemas.result import MAXIMISED, Progress, Result, Status, Stop
from ..answer import concluded, graded, require_valid, turned
from ..clock import Clock
from ..model import Model
from . import check
from .activities import activities
from .conflict import explain, stranded
from .holdups import outcomes
from .instance import Instance
from .methods import METHODS, answer_of
from .plan import Plan
from .stays import list_stays


def _solve(
    instance: Instance, method: str, objective: str, clock: Clock, progress: Progress
) -> Result:
    if objective not in MAXIMISED:
        return replace(_minimised(instance, method, objective, clock, progress), unit="steps")

    def of_money(best: float | None, bound: float | None) -> None:
        progress(best and -best, bound and -bound)

    return turned(_minimised(instance, method, objective, clock, of_money))


def _minimised(
    instance: Instance, method: str, objective: str, clock: Clock, progress: Progress
) -> Result:
    with clock.timing("build"):
        stays = list_stays(instance, objective)
    result = Result(instance.model, method, Status.INFEASIBLE, Stop.FINISHED, instance.step_minutes)
    if message := stranded(stays):
        return replace(result, message=message)
    answer = answer_of(method, stays, clock, progress)

    def checked(plan: Plan, result: Result) -> Result:
        require_valid(check.faults(instance, plan))
        sign, parts = -1 if objective in MAXIMISED else 1, check.costs(instance, plan, objective)
        money = check.costs(instance, plan)
        finishes = check.costs(instance, plan, "finish")["finish"]
        return replace(
            graded(result, answer, {name: float(sign * part) for name, part in parts.items()}),
            activities=activities(instance, plan),
            outcomes=tuple(outcomes(stays, plan)),
            solution=asdict(plan),
            figures={
                "demurrage_money": abs(money["demurrage"]),
                "despatch_money": money["despatch"],
                "sum_of_finishes_steps": finishes,
            },
        )

    return concluded(result, answer, clock, checked, lambda: explain(stays, clock))


MODEL = Model(Instance, METHODS, ("money", "finish"), _solve)
