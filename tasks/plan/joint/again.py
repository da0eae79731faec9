"""Solves the parts of a stored plan again, each within what it has agreed with the others."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from ....models import registry
from ....models.port_call import instance as port_call
from ....models.search.solver_params import DEFAULT_PARAMS
from ....schemas.documents import validate
from ....schemas.results.result import MAXIMISED, Result, Status, Stop
from ....schemas.results.schedule import JOINT_MODEL, Summary
from ....warehouse.schedules import Provenance
from ..builders.stay_rules import narrowed
from ..verify import at_most
from .document import Instance
from .rounds import STARTS
from .terminal import MOVEMENTS


def solved_again(
    summary: Summary, stored: Provenance, limit: float
) -> tuple[Result, bool, str | None]:
    """Return the new result, whether its plan is the same, and why the two contradict each other.

    The parts' bounds hold only for the agreed times, so the result has the stored bound.
    """
    parts = list(_held_parts(validate(Instance, stored.instance, "its instance"), stored))
    params, results = replace(DEFAULT_PARAMS, reordering=STARTS), list[Result]()
    cost, same, contradiction = 0.0, True, None
    for name, instance, solution in parts:
        left = max(limit - sum(each.seconds for each in results), limit / 100)
        result = registry.solve(instance, left / (len(parts) - len(results)), params=params)
        results.append(result)
        if result.objective is None or result.bound is None:
            proven = (
                f"{name} is now said to have no plan" if result.status == "infeasible" else None
            )
            return replace(result, message=f"{name}: {result.message}"), False, proven
        sign = -1 if result.objective_name in MAXIMISED else 1
        _, then = registry.recheck(instance, solution, result.objective_name)
        if then is not None and not at_most(sign * result.bound, sign * then):
            contradiction = f"the stored plan of {name} is better than its new bound allows"
        new, old = (registry.read_plan(result.model, each) for each in (result.solution, solution))
        cost, same = cost + sign * result.objective, same and new == old
    if not at_most(summary.bound, cost):
        contradiction = "the new plan is better than the stored bound allows"
    whole = Result(
        JOINT_MODEL,
        summary.method,
        Status.OPTIMAL if at_most(cost, summary.bound) else Status.FEASIBLE,
        next((each.stop for each in results if each.stop is not Stop.FINISHED), Stop.FINISHED),
        summary.step_minutes,
        round(sum(each.seconds for each in results), 3),
        round(cost, 6),
        min(summary.bound, round(cost, 6)),
        solution={"parts": [each.solution for each in reversed(results)]},
    )
    return whole, same, contradiction


def _held_parts(whole: Instance, stored: Provenance) -> Iterator[tuple[str, Any, Any]]:
    """Yield each part's name, instance and stored plan. The movements, the hardest, come last."""
    plans = stored.solution["parts"]
    berths = {berth for part in whole.parts for berth in part.berths}
    for part, plan in reversed(list(zip(whole.parts, plans, strict=True))):
        instance: Any = registry.parse_instance(part.instance, f"the instance of {part.name}")
        stays = registry.read_plan(instance.model, plan).stays
        if isinstance(instance, port_call.Instance):
            own = {stay.call: stay for stay in stays}
            held = {"calls": tuple(_as_agreed(c, own.get(c.id), berths) for c in instance.calls)}
        else:
            own = {stay.vessel: stay for stay in stays}
            held = {"vessels": tuple(_within(each, own[each.id]) for each in instance.vessels)}
        yield part.name, instance.model_copy(update=held), plan


def _as_agreed(call: port_call.Call, stay: Any, berths: Collection[str]) -> port_call.Call:
    """Hold a ship at a terminal's berth to her times, and keep the others away from those."""
    if stay is None or stay.berth not in berths:
        others = {name: each for name, each in call.berths.items() if name not in berths}
        return call.model_copy(update={"berths": others})
    moves = {
        f"{way}bound": move.model_copy(update={"windows": ((stay.start(way),) * 2,)})
        for way, move in call.movements()
    }
    only = {"berths": {stay.berth: call.berths[stay.berth]}, "unserved_cost": None}
    return call.model_copy(update=moves | only)


def _within(vessel: Any, stay: Any) -> Any:
    """Keep a terminal's ship to her place, and her work within her stay."""
    if isinstance(stay.position, str):
        start, place = stay.first_layday, {"positions": (stay.position,)}
    else:
        start, place = stay.start, {"stretches": ((stay.position, stay.position + vessel.length),)}
    vessel = narrowed(vessel.model_copy(update=place), "in", MOVEMENTS, ((start, stay.end),))
    return narrowed(vessel, "out", MOVEMENTS, ((0, stay.end),))
