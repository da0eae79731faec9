"""A `nautical` instance as one integer program, for `solve --write-model`.

Its cost is the objective alone. The search's way of breaking ties is left out.
"""

from dataclasses import replace

import numpy as np

from ..columns.column_variables import ColumnVariables
from ..columns.named import Held, ProgramRequest, WholeProgram
from ..columns.whole_program import ProgramNames, state_every_column
from ..search.solver_params import DEFAULT_PARAMS
from .caps import first_caps, worth_trying
from .earliest import alone, common_step, last_needed, with_short_cuts
from .fcfs import first_come_first_served
from .formulation import formulate
from .instance import Instance
from .starts import list_starts
from .stretches import Stretch

COEFFICIENTS_A_START = 50
"""About how many coefficients one listed start makes, with its arcs in the crews' networks."""


def whole_program(instance: Instance, request: ProgramRequest) -> WholeProgram | None:
    """State every start if they fit, or else those up to a cap on each movement's delay."""
    waiting = request.objective == "start-delay"
    if not instance.movements or (earliest := alone(instance, waiting)) is None:
        return None
    limits = np.full(len(instance.movements), last_needed(instance))
    short_cuts = with_short_cuts(instance) != instance
    whole = Stretch(instance, common_step(instance), earliest, limits, limits, waiting, short_cuts)
    if program := _stated(whole, request):
        return program
    fcfs = first_come_first_served(instance, request.fcfs_deadline())
    if fcfs and request.objective == "max-delay":
        safe = np.minimum(limits, whole.requested + (fcfs.resumed - whole.requested).max())
    else:
        safe = worth_trying(whole, fcfs)
    tight = first_caps(whole, fcfs, DEFAULT_PARAMS.nautical.headroom)
    for caps, held, subset in (
        (safe, Held.PRUNED, "the starts of plans no worse than first come, first served"),
        (tight, Held.CAPPED, "the starts up to a cap on each movement's delay"),
    ):
        if program := _stated(replace(whole, caps=caps, limits=caps), request):
            return replace(program, held=held, subset=subset)
    raise request.too_large()


def _stated(stretch: Stretch, request: ProgramRequest) -> WholeProgram | None:
    """State every start up to the stretch's caps, or return None if that would be too large."""
    if stretch.size * COEFFICIENTS_A_START > request.most_coefficients:
        return None
    movements = stretch.instance.movements
    if request.objective != "total-delay":
        # Under the other objectives the weights only break ties.
        unweighted = [movement.model_copy(update={"weight": 0}) for movement in movements]
        stretch = replace(stretch, instance=stretch.instance.only(unweighted))
    starts = list_starts(stretch)
    program = formulate(starts, minimax=request.objective == "max-delay")
    groups = [""] * starts.choices.groups
    for movement, starting, resuming in zip(
        movements, starts.starting, starts.resuming, strict=True
    ):
        groups[resuming] = f"resume_{movement.id}"
        groups[starting] = f"start_{movement.id}"

    def column_names(variables: ColumnVariables) -> list[str]:
        listed = zip(variables.group, starts.steps[variables.entry], strict=True)
        return [f"{groups[group]}_t{step}" for group, step in listed]

    names = ProgramNames(groups, column_names, program.side_names())
    return state_every_column(program, names, request)
