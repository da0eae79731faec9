"""A `cranes` instance as one time-indexed integer program, for `solve --write-model`."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...schemas.errors import InputError
from ..columns.named import Held, ProgramRequest, WholeProgram
from ..search.deadline import Deadline
from ..search.granularity import rounding
from .conflict import stranded
from .exact.corridors import Corridors
from .exact.formulation import Formulation
from .exact.stays import list_stays
from .fcfs import first_come_first_served
from .instance import Instance
from .routing import routed
from .terminal import Terminal

COEFFICIENTS_A_VARIABLE = 16
"""About how many coefficients the program has for each unit of `Formulation.size`."""


def whole_program(instance: Instance, request: ProgramRequest) -> WholeProgram | None:
    """State every stay if they fit, or else those that could match first come, first served."""
    terminal = Terminal(instance)
    if not instance.vessels or stranded(terminal):
        return None
    if not instance.cranes:
        raise InputError(
            "--write-model: the instance has no cranes, and the time-indexed program needs one. "
            "Add a crane, or solve without --write-model."
        )
    positions = {vessel: list(at) for vessel, at in enumerate(terminal.positions)}
    steps, most = range(max(terminal.closes)), request.most_coefficients // COEFFICIENTS_A_VARIABLE
    for held in (Held.ALL, Held.PRUNED):
        cutoff = math.inf if held is Held.ALL else _above_fcfs(terminal, request)
        stays = list_stays(terminal, positions, steps, (), cutoff, Deadline(math.inf))
        if stays is None:
            break
        if not len(stays):
            return None
        homes = np.array(terminal.homes)
        corridors = Corridors.fanning_out(terminal, homes, 0, int(stays.done.max()))
        if len(stays) // 4 + corridors.size > most:
            continue
        if (model := Formulation(terminal, stays, corridors)).size <= most:
            whole = WholeProgram(model.cost(), model.constraints(), _names(model))
            subset = "the stays of plans no worse than first come, first served"
            return whole if held is Held.ALL else replace(whole, held=held, subset=subset)
    raise request.too_large()


def _above_fcfs(terminal: Terminal, request: ProgramRequest) -> float:
    """Return a cut-off that just admits the first-come, first-served plan, if there is one."""
    orders = first_come_first_served(terminal, request.fcfs_deadline())
    stages = routed(terminal, orders) if orders else None
    if not stages or stages[-1].overrun:
        return math.inf
    cost = terminal.cost(stages[-1].calls)
    return cost + rounding(cost)


def _names(model: Formulation) -> dict[int, list[str]]:
    terminal, stays = model.terminal, model.stays
    cranes = np.array([crane.id for crane in terminal.cranes])
    places = np.array([f"{terminal.vessels[v].id}_cell{at}" for v, at in model.places.T])
    crane, step, slot = model.corridors.nodes
    nodes = cranes[crane], slot + crane * terminal.spacing, step
    moments = places[model.place_of_moment], model.step_of_moment
    worked = model.slot + model.crane * terminal.spacing

    def entries(variable: Any, pattern: str, *fields: Iterable[Any]) -> tuple[int, list[str]]:
        listed = zip(*fields, strict=True)
        return variable.id, [f"{variable.name()}_{pattern.format(*each)}" for each in listed]

    return dict(
        [
            entries(model.stay, "{}_t{}_t{}", places[model.place_of_stay], stays.start, stays.done),
            entries(model.placed, "{}", places),
            *(entries(each, "{}_t{}", *moments) for each in (model.come, model.gone)),
            entries(
                model.assigned,
                "{}_{}",
                places[model.place_of_assignment],
                np.tile(cranes, len(places)),
            ),
            entries(
                model.work,
                "{}_{}_cell{}_t{}",
                places[model.place],
                cranes[model.crane],
                worked,
                model.step,
            ),
            *(
                entries(each, "{}_cell{}_t{}", *nodes)
                for each in (model.beyond, model.right, model.left)
            ),
        ]
    )
