"""Solve the `nautical` instances beside CP-SAT. See docs/nautical.md."""

import argparse
import json
import resource
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from berthwise.models.nautical.instance import OBJECTIVES
from berthwise.models.registry import model_named, parse_instance, solve
from nautical_days import port_days
from port_call import figure, peer


def cases(folder: Path) -> Iterator[tuple[str, dict[str, Any], str, float]]:
    """Each case's name, data, objective and time limit."""
    for name, objectives, limit in (
        ("rotterdam", OBJECTIVES, 5),
        ("12-minutes", OBJECTIVES, 5),
        ("24", OBJECTIVES[:2], 5),
        ("day-150", OBJECTIVES[:1], 60),
    ):
        data = json.loads((folder / f"nautical-{name}.json").read_text())
        yield from ((name, data, objective, limit) for objective in objectives)
    yield "two-days-30", port_days(15, 48, (3, 5, 2)), OBJECTIVES[0], 5
    yield "two-days-150", port_days(75, 48, (16, 22, 6)), OBJECTIVES[0], 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="It holds the nautical-*.json instances.")
    parser.add_argument("--only", default="*", metavar="GLOB", help="The cases to solve.")
    parser.add_argument("--no-peer", action="store_true", help="Leave CP-SAT out.")
    given = parser.parse_args()
    model_named("nautical")
    print("| Case | Objective | Status | Delay | Bound | Seconds | `fcfs` | CP-SAT |")
    print("|---" * 8 + "|")
    for name, data, objective, limit in cases(given.folder):
        if fnmatch(name, given.only):
            result = solve(parse_instance(data), limit, objective=objective)
            ours = figure(result.objective), figure(result.bound), f"{result.seconds:.1f}"
            theirs = "" if given.no_peer else peer(data, limit, "peer_nautical.py", objective)
            row = name, objective, result.status, *ours, figure(result.fcfs_objective), theirs
            print(f"| {' | '.join(row)} |", flush=True)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB.")


if __name__ == "__main__":
    main()
