"""Solve a set of `port-call` instances beside CP-SAT. See docs/benchmarks.md."""

import argparse
import csv
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from fnmatch import fnmatch
from itertools import product
from pathlib import Path
from statistics import mean
from typing import Any

import formats
from berthwise.models.registry import parse_instance, solve
from berthwise.schemas.result import Result
from large_instance import large_port

Case = tuple[str, dict[str, Any], float]


def cases(name: str, folder: Path, only: str) -> Iterator[Case]:
    """Each instance's name, data and time limit."""
    if name == "large-port":
        for seed, cost in product((1, 2), (5, 0)):
            if fnmatch(label := f"seed-{seed}-handling-{cost}", only or "*"):
                yield label, large_port(seed, cost), 120
    elif name == "vessel-service":
        for path in sorted(folder.glob(f"{only or 'L*'}.txt")):
            yield path.stem, formats.vessel_service(path), 60
    else:
        found = [
            (path.stem, formats.discrete_berths(path))
            for path in folder.glob(f"{only or 'f*'}.txt")
        ]
        for stem, data in sorted(found, key=lambda each: (len(each[1]["calls"]), each[0])):
            yield stem, data, 60 if len(data["calls"]) < 200 else 120


def references(folder: Path | None) -> dict[str, str]:
    if folder is None or not (folder / "reference.csv").exists():
        return {}
    with (folder / "reference.csv").open() as file:
        return {row["instance"]: row.get("optimum") or row["value"] for row in csv.DictReader(file)}


def timed(instance: Any, limit: float) -> tuple[Result, float]:
    """The result, and the seconds until there was a first plan."""
    started, first = time.monotonic(), []

    def note(best: float | None, _: float | None) -> None:
        if best is not None and not first:
            first.append(time.monotonic() - started)

    result = solve(instance, limit, progress=note)
    return result, first[0] if first else float("nan")


def peer(data: dict[str, Any], limit: float, script: str = "peer.py", *options: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.json"
        path.write_text(json.dumps(data))
        command = [sys.executable, Path(__file__).with_name(script), path, str(limit), *options]
        found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return f"{figure(found['objective'])} / {figure(found['bound'])} / {found['seconds']:.1f}"


def figure(value: float | None) -> str:
    return "none" if value is None else f"{value:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=("vessel-service", "discrete-berths", "large-port"))
    parser.add_argument(
        "folder", type=Path, nargs="?", help="The set's files; large-port has none."
    )
    parser.add_argument("--only", default="", metavar="GLOB", help="The instances to solve.")
    parser.add_argument(
        "--peer", nargs="*", default=[], metavar="NAME", help="Those that CP-SAT solves too."
    )
    given = parser.parse_args()
    if given.set != "large-port" and not (given.folder and any(given.folder.glob("*.txt"))):
        parser.error(f"name the folder that holds the {given.set} files")
    known, results, savings = references(given.folder), [], {"fcfs": [], "sequential": []}
    print(
        "| Instance | Reference | Status | Cost | Bound | Gap | Seconds | First plan, s | "
        "`fcfs` | CP-SAT: cost / bound / s |"
    )
    print("|---" * 10 + "|")
    for name, data, limit in cases(given.set, given.folder, given.only):
        instance = parse_instance(data)
        result, first = timed(instance, limit)
        results.append(result)
        others = {"fcfs": result.fcfs_objective}
        if given.set == "vessel-service":
            others["sequential"] = solve(instance, limit, "sequential").objective
        for method, cost in others.items():
            if cost and result.objective:
                savings[method].append(1 - result.objective / cost)
        row = (
            *(
                name,
                known.get(name, ""),
                result.status,
                figure(result.objective),
                figure(result.bound),
            ),
            *(
                f"{result.gap or 0:.2%}",
                f"{result.seconds:.1f}",
                f"{first:.1f}",
                figure(result.fcfs_objective),
            ),
            peer(data, limit) if name in given.peer else "",
        )
        print(f"| {' | '.join(row)} |", flush=True)
    seconds = [result.seconds for result in results]
    print(f"\nProven: {sum(result.status == 'optimal' for result in results)} of {len(results)}.")
    print(f"Seconds: mean {mean(seconds):.1f}, most {max(seconds):.1f}.")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB.")
    for method, shares in savings.items():
        if shares:
            print(
                f"Saving over {method}, where it finds a plan ({len(shares)}): mean "
                f"{mean(shares):.2%}, most {max(shares):.2%}."
            )


if __name__ == "__main__":
    main()
