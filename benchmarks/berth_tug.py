"""Solve `berth-tug` instances beside CP-SAT. See docs/benchmarks/berth-tug.md."""

from collections.abc import Iterator
from pathlib import Path

from berth_tug_instances import mixed_fleet, quarter_hours
from solving import Case, instances, run


def cases(folder: Path | None, seed: int) -> Iterator[Case]:
    """The folder's instances, smallest first, then the seeded ones."""
    found = instances(folder, "berth-tug-*")
    for name, data in sorted(found, key=lambda each: len(each[1]["ships"])):
        yield Case(name, data, 15 if len(data["ships"]) <= 40 else 60)
    for ships in (20, 40, 80):
        yield Case(f"quarter-hours-{ships}", quarter_hours(ships, seed), 30)
    for ships, tugs in ((40, 12), (80, 30)):
        yield Case(f"mixed-fleet-{ships}", mixed_fleet(ships, tugs, seed), 30)


if __name__ == "__main__":
    run(cases, __doc__)
