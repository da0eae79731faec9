"""The quay stage of `cranes` on the instances of Correcher, Perea and Alvarez-Valdes.

python benchmarks/quay.py FOLDER [--only 20 40_4] [--time-limit 60]
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path
from statistics import mean

from berthwise.models.answer import require_valid
from berthwise.models.cranes.quay import check
from berthwise.models.cranes.quay.place import first_come, place
from berthwise.models.cranes.quay.problem import Block, Plan, Problem, Vessel
from berthwise.models.search.deadline import Deadline
from printing import heading, row


def read(path: Path) -> Problem:
    """The files count cells from 1, and a vessel is on time if its last hour is its due one."""
    rows = [[int(word) for word in line.split()] for line in path.read_text().splitlines()]
    (quay_length, horizon, cranes, count), *rows = filter(None, rows)
    vessels: list[Vessel] = []
    for number, line in enumerate(rows[:count], 1):
        length, arrival, due, position_cost, late_cost, overdue_cost, desired, fewest, _ = line[:9]
        vessels.append(
            Vessel(
                id=str(number),
                length=length,
                positions=(0, quay_length - length),
                preferred_position=desired - 1,
                earliest=arrival,
                eta=arrival,
                due=due + 1,
                latest=horizon + 1,
                blocks=tuple(Block(*each) for each in enumerate(line[9:], fewest)),
                position_cost=position_cost,
                late_cost=late_cost,
                overdue_cost=overdue_cost,
            )
        )
    return Problem(quay_length=quay_length, cranes=cranes, vessels=tuple(vessels))


def published(folder: Path) -> dict[tuple[int, int], dict[str, str]]:
    """The authors' `continuous` results, by number of vessels and of the instance."""
    with (folder / "reference.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["variant"] == "continuous"]
    return {
        (int(row["vessels"]), int(Path(row["instance"]).stem.rsplit("_")[-1])): row for row in rows
    }


def checked(problem: Problem, plan: Plan | None) -> float:
    if plan is None:
        return float("inf")
    require_valid(check.faults(problem, plan))
    return sum(check.costs(problem, plan).values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", help="sizes such as 20, or instances such as 40_4")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    sizes: dict[int, list[tuple[float, ...]]] = defaultdict(list)
    heading("Instance", "Published", "Greedy", "Plan", "Above published", "Bound", "Seconds")
    for (size, number), reference in sorted(published(options.folder).items()):
        name = f"{size}_{number}"
        if options.only and not {name, str(size)} & set(options.only):
            continue
        problem, best = read(options.folder / reference["instance"]), float(reference["best"])
        greedy = checked(problem, first_come(problem))
        deadline = Deadline(options.time_limit)
        answer = place(problem, deadline)
        seconds, value = deadline.elapsed, checked(problem, answer.plan)
        above, proven = value / best - 1, value <= answer.bound + 1e-6
        sizes[size].append((greedy / best - 1, above, value <= best, proven, seconds))
        costs = (f"{each:,.0f}" for each in (best, greedy, value))
        row(name, *costs, f"{above:+.2%}", f"{answer.bound:,.0f}", f"{seconds:.1f}")
    heading("Vessels", "Greedy above", "Plan above", "As good or better", "Proven", "Mean seconds")
    for size, results in sizes.items():
        greedy, above, matched, proven, seconds = zip(*results, strict=True)
        counts = (f"{sum(each)} of {len(results)}" for each in (matched, proven))
        row(size, f"{mean(greedy):+.1%}", f"{mean(above):+.2%}", *counts, f"{mean(seconds):.1f}")


if __name__ == "__main__":
    main()
