"""Turn plans from the column solver's form into the partner's, and back."""

from dataclasses import asdict, replace
from typing import Any

from pydantic import TypeAdapter

from ...answer import require_valid
from ...columns.integer import Solution
from ...columns.pools import Duty
from ...search.params import PartnerParams
from ...search.partner import Partner
from .. import check
from ..crews import Crew, crews_of, staffed
from ..formulation import Formulation
from ..instance import Instance
from ..plan import Plan
from .supported import lacks


def partner_for(formulation: Formulation, params: PartnerParams) -> Partner[Solution] | None:
    """Return the partner, or None if it declines the instance."""
    stays = formulation.stays
    if params.workers == 1 or lacks(stays.instance, params.most_pairs):
        return None

    def read(found: Any) -> Solution:
        plan = checked_plan(stays.instance, found)
        value = sum(check.costs(stays.instance, plan).values())
        return Solution(stays.encode(plan.stays), value, plan=plan)

    return Partner(
        f"{__package__}.statement",
        lambda: stays.instance.model_dump(mode="json", by_alias=True),
        lambda solution: asdict(formulation.plan(solution)),
        read,
    )


def checked_plan(instance: Instance, found: Any) -> Plan:
    """Give the partner's stays their tugs and boatmen, and have the checker pass the whole."""
    given = TypeAdapter(Plan).validate_python(found)
    unpiloted = instance.model_copy(update={"pilots": None})
    fleets = [_teams(c, instance, given) if c.classes else None for c in crews_of(unpiloted)]
    plan = replace(staffed(unpiloted, list(given.stays), fleets), pilots=given.pilots)
    require_valid(check.faults(instance, plan))
    return plan


def _teams(crew: Crew, instance: Instance, given: Plan) -> list[Duty]:
    calls, stays = {call.id: call for call in instance.calls}, {s.call: s for s in given.stays}
    return [
        Duty(crew.job(calls[name], stays[name], way)._replace(owner=(name, way)), tug.shift, False)
        for tug in given.tugs
        for name, way in tug.movements
    ]
