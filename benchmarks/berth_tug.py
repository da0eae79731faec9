"""Solve `berth-tug` instances beside CP-SAT. See docs/berth-tug.md."""

import argparse
import json
import resource
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

from berth_tug_instances import mixed_fleet, quarter_hours
from berthwise.models.registry import parse_instance
from port_call import Case, figure, peer, references, timed


def cases(folder: Path | None) -> Iterator[Case]:
    """The folder's instances, smallest first, then the seeded ones."""
    paths = folder.glob("berth-tug-*.json") if folder else ()
    found = [(path.stem, json.loads(path.read_text())) for path in paths]
    for name, data in sorted(found, key=lambda each: (len(each[1]["ships"]), each[0])):
        yield name, data, 15 if len(data["ships"]) <= 40 else 60
    for ships in (20, 40, 80):
        yield f"quarter-hours-{ships}", quarter_hours(ships, seed=1), 30
    for ships, tugs in ((40, 12), (80, 30)):
        yield f"mixed-fleet-{ships}", mixed_fleet(ships, tugs, seed=1), 30


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="It holds berth-tug-*.json files.")
    parser.add_argument("--only", nargs="*", default=["*"], metavar="GLOB", help="Those to solve.")
    parser.add_argument(
        "--peer", nargs="*", default=[], metavar="NAME", help="Those that CP-SAT solves too."
    )
    given = parser.parse_args()
    known = references(given.folder)
    print("| Instance | Reference | Status | Cost | Bound | Gap | Seconds | `fcfs` | CP-SAT |")
    print("|---" * 9 + "|")
    for name, data, limit in cases(given.folder):
        if not any(fnmatch(name, pattern) for pattern in given.only):
            continue
        result, _ = timed(parse_instance(data), limit)
        row = (
            *(name, known.get(f"{name}.json", ""), result.status),
            *(figure(result.objective), figure(result.bound), f"{result.gap or 0:.2%}"),
            *(f"{result.seconds:.1f}", figure(result.fcfs_objective)),
            peer(data, limit, "peer_berth_tug.py") if name in given.peer else "",
        )
        print(f"| {' | '.join(row)} |", flush=True)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB.")


if __name__ == "__main__":
    main()
