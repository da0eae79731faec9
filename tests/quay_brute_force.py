"""Small quay problems, and their optima by trying every plan."""

import math
from dataclasses import replace
from itertools import product

from hypothesis import strategies as st

from berthwise.models.cranes.quay import check
from berthwise.models.cranes.quay.problem import Berthing, Block, Problem, Vessel


@st.composite
def problems(draw):
    def among(*values):
        return draw(st.sampled_from(values))

    quay, cranes, unit = among(5, 4, 6), among(3, 2), among(1, 0.25, math.pi)
    vessels = []
    for name in "ABCD"[: among(3, 4, 2)]:
        length, earliest, margin = among(2, 3, 1), among(0, 1, 2), among(0, 0, 1)
        blocks = [
            Block(n, among(2, 1, 3), unit * among(0, 1, 4)) for n in among((1, 2), (1,), (2,), (0,))
        ]
        vessels.append(
            Vessel(
                id=name,
                length=length,
                positions=(margin, quay - margin),
                preferred_position=among(1, 0, 3, 5),
                earliest=earliest,
                eta=earliest + among(0, 2, -1),
                due=among(3, 1, 6),
                latest=earliest + among(7, 7, 5, 3),
                latest_start=among(None, None, None, earliest),
                blocks=tuple(blocks),
                **{
                    f"{what}_cost": unit * among(2, 5, 0)
                    for what in ("position", "early", "late", "overdue")
                },
            )
        )
    return Problem(
        quay_length=quay,
        cranes=cranes,
        vessels=tuple(vessels),
        slowdown_percent=among(0, 0, 20, 12.5),
        gap=among(0, 1),
    )


def brute_force(problem):
    """The least cost of any plan that the checker accepts."""
    options = []
    for each in problem.vessels:
        alone, own = replace(problem, vessels=(each,)), []
        cells, steps = range(problem.quay_length), range(each.earliest, each.latest)
        for block, position, start in product(each.blocks, cells, steps):
            slower = 100 + problem.slowdown_percent * abs(position - each.preferred_position)
            end = start + math.ceil(block.duration * slower / 100)
            for first in range(problem.cranes + 1):
                at = Berthing(each.id, position, start, end, first, block.cranes)
                if not check.faults(alone, (at,)):
                    own.append((sum(check.costs(alone, (at,)).values()), at))
        options.append(sorted(own, key=lambda option: option[0]))

    def apart(one, other, length):
        return one.end + problem.gap <= other.start or (
            one.position + length[one.vessel] <= other.position
            and one.first_crane + one.cranes <= other.first_crane
        )

    def least(options, ceiling):
        if not options or not all(options):
            return math.inf if options else 0
        best, rest = math.inf, sum(own[0][0] for own in options[1:])
        for cost, at in options[0]:
            if cost + rest >= min(best, ceiling):
                break
            left = [
                [o for o in own if apart(at, o[1], length) or apart(o[1], at, length)]
                for own in options[1:]
            ]
            best = min(best, cost + least(left, min(best, ceiling) - cost))
        return best

    length = {each.id: each.length for each in problem.vessels}
    return least(options, math.inf)
