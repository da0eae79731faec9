"""A program with all its columns, or as many as fit, stated plainly so that it can be written.

Unlike the programs of the search, it has the instance's own costs, no slack variables and no
variables for branching, and each row reads as its rule's docstring does.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Ints, onward, spread
from .choices import Choices, Columns
from .column_variables import ColumnVariables, column_variables
from .constraints import Block, ColumnRules, row_constraints, total_cost
from .integer import side_blocks
from .named import Held, ProgramRequest, WholeProgram
from .program import Program, Sense, usage
from .rows import can_bind, maximal
from .scip import booleans


@dataclass(frozen=True)
class ProgramNames:
    """A model's words for the parts of its program."""

    groups: Sequence[str]
    columns: Callable[[ColumnVariables], list[str]]
    side: Sequence[str]


def state_every_column(
    program: Program, names: ProgramNames, request: ProgramRequest
) -> WholeProgram | None:
    """State the program with all its columns, or return None if it would be too large."""
    choices = program.choices
    if _count(choices) > request.most_coefficients:
        return None
    return _stated(program, Columns(*spread(choices.first_exit, choices.last_exit)), names, request)


def state_whole(
    program: Program,
    names: ProgramNames,
    request: ProgramRequest,
    fcfs_columns: Callable[[], Columns | None],
) -> WholeProgram:
    """State every column if they fit, or else the cheapest and those of a plan, if there is one."""
    if whole := state_every_column(program, names, request):
        return whole
    choices, total = program.choices, _count(program.choices)
    prices, known = program.prices(np.zeros(len(program.capacity))), fcfs_columns()
    by_price = np.lexsort((prices.per_entry, choices.group))
    best = Columns.union(known, prices.complete(by_price[choices.group_starts]))
    count = min(total, request.most_coefficients)
    while count := count // 2:
        columns = Columns.union(prices.cheapest(count, np.inf)[0], best)
        if whole := _stated(program, columns, names, request):
            subset = f"{len(columns):,} of the {total:,} columns: the cheapest"
            subset += ", and those of the first-come, first-served plan" if known else ""
            return replace(whole, held=Held.CAPPED, subset=subset)
    raise request.too_large()


def stay_names(
    choices: Choices,
    groups: Sequence[str],
    places: Sequence[str],
    berthed: Ints | None = None,
) -> Callable[[ColumnVariables], list[str]]:
    """Name columns that are stays. `berthed` gives the step of berthing by exit, or -1."""

    def names(variables: ColumnVariables) -> list[str]:
        listed, place = [], -1
        for group, entry, exit in np.c_[variables.group, variables.entry, variables.exit].tolist():
            # An exit on its own follows the entries of its place.
            place = int(choices.entry_place[entry]) if entry >= 0 else place
            if place < 0:
                listed.append(f"unserved_{groups[group]}")
                continue
            steps = {
                "in": choices.entry_step[entry] if entry >= 0 else -1,
                "berthed": berthed[exit] if exit >= 0 and berthed is not None else -1,
                "out": choices.exit_step[exit] if exit >= 0 else -1,
            }
            kind = "arrive" if exit < 0 else "leave" if entry < 0 else "stay"
            when = "".join(f"_{event}{step}" for event, step in steps.items() if step >= 0)
            listed.append(f"{kind}_{groups[group]}_{places[place]}{when}")
        return listed

    return names


def _count(choices: Choices) -> int:
    return int((choices.last_exit - choices.first_exit).sum())


def _stated(
    program: Program, columns: Columns, names: ProgramNames, request: ProgramRequest
) -> WholeProgram | None:
    """State the rows that these columns could break, or return None if they are too large."""
    variables, wanted = column_variables(program, columns), maximal(program, columns)
    coefficients = np.abs(variables.steps @ onward(wanted)).sum() + variables.precedence.nnz
    if coefficients + program.side.nnz + len(variables.cost) > request.most_coefficients:
        return None
    rows, side = np.flatnonzero(wanted), np.arange(len(program.side_cost))
    loads = usage(variables.steps, rows)
    kept = can_bind(program, rows, loads, variables.owner, side)
    rows, chosen = rows[kept], booleans(len(variables.cost))
    blocks = [
        Block(chosen, variables.cost, loads[kept]),
        *side_blocks(program, side, rows, np.zeros(len(rows)), reach=0),
    ]
    constraints = ColumnRules(program.choices.groups, variables, chosen).constraints()
    entries = {
        chosen.id: names.columns(variables),
        constraints[0].id: [f"{constraints[0].label}_{group}" for group in names.groups],
    }
    for block in blocks:
        if block.side is not None:
            entries[block.variable.id] = [names.side[int(number)] for number in block.side]
    equal = np.isin(program.sense[rows], (Sense.EQUAL, Sense.COVERED))
    for constraint, own in row_constraints(program, rows, blocks, equal):
        constraints.append(constraint)
        entries[constraint.id] = program.row_names(own)
    return WholeProgram(total_cost(blocks), constraints, entries)
