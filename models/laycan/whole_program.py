"""A `laycan` instance as one integer program, for `solve --write-model`."""

from dataclasses import replace

import numpy as np

from ..columns.named import Held, ProgramRequest, WholeProgram
from .fcfs import first_come_first_served
from .formulation import EQUALITIES, Formulation, formulate
from .instance import Instance
from .stays import list_stays

HALVINGS = 12
"""How often the cap on a stay's cost is halved before the program is given up as too large."""


def whole_program(instance: Instance, request: ProgramRequest) -> WholeProgram | None:
    """State every stay if they fit, or else those up to a cap on what one vessel loses."""
    stays = list_stays(instance, request.objective)
    if not (instance.vessels or instance.maintenance) or not all(stays.ways.values()):
        return None
    if model := formulate(stays, request.most_coefficients):
        return _named(model)
    plan = first_come_first_served(stays, request.fcfs_deadline())
    dearest = sum(max(float(way.cost.max()) for way in ways) for ways in stays.ways.values())
    spare = (dearest if plan is None else stays.value(plan)) - stays.floor
    for halvings in range(HALVINGS):
        cap = spare / 2**halvings
        if model := formulate(stays.within_reach(stays.floor + cap), request.most_coefficients):
            subset = f"the stays within {cap:,.2f} of the best that their vessel could have alone"
            held = Held.CAPPED if halvings else Held.PRUNED
            return replace(_named(model), held=held, subset=subset)
    raise request.too_large()


def _named(model: Formulation) -> WholeProgram:
    columns, constraints = model.columns, model.constraints()
    resources = columns.stays.resources.names
    places = [f"{resources[r]}_t{t}" for r, steps in model.capacity.steps.items() for t in steps]
    rows = {model.within_capacity.__name__: places}
    for rule in EQUALITIES:
        rows[rule.__name__] = [
            f"{equations.subject}_t{step}" if np.ndim(equations.terms[0][0]) else equations.subject
            for equations in rule(columns)
            for step in np.unique(equations.steps)
        ]
    names = {
        each.id: [f"{each.label}_{row}" for row in rows.get(str(each.label), ())]
        for each in constraints
    }
    names[model.chosen.id] = [f"{label}_t{t}" for label, steps in columns.labels for t in steps]
    names[model.counts.id] = [
        f"reserved_{places[row]}" for row in model.capacity.counted.tocsc().indices
    ]
    return WholeProgram(model.cost(), constraints, names)
