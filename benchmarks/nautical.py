"""Solve `nautical` instances beside CP-SAT. See docs/benchmarks/nautical.md."""

from collections.abc import Iterator
from pathlib import Path

from berthwise.models.nautical.instance import OBJECTIVES
from nautical_instances import port_days
from solving import Case, instances, run


def cases(folder: Path | None, seed: int) -> Iterator[Case]:
    """The folder's instances, the smaller under more of the objectives, then the seeded ones."""
    found = instances(folder, "nautical-*")
    for name, data in sorted(found, key=lambda each: len(each[1]["movements"])):
        size = len(data["movements"])
        for objective in OBJECTIVES[: 3 if size < 20 else 2 if size < 100 else 1]:
            yield Case(name, data, 5 if size < 100 else 120, objective)
    yield Case("two-days-30", port_days(15, 48, (3, 5, 2), seed), 5, OBJECTIVES[0])
    yield Case("two-days-150", port_days(75, 48, (16, 22, 6), seed), 5, OBJECTIVES[0])


if __name__ == "__main__":
    run(cases, __doc__)
