"""Solve a set of `port-call` instances beside CP-SAT. See docs/benchmarks/port-call.md."""

import argparse
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import mean

import formats
from berthwise.models.registry import parse_instance, solve
from morning_instances import PORTS, morning_instances
from port_call_instances import large_port
from solving import Case, instances, options, table


def cases(name: str, folder: Path, seed: int) -> Iterator[Case]:
    if name == "large-port":
        for each, cost in product((seed, seed + 1), (5, 0)):
            yield Case(f"seed-{each}-handling-{cost}", large_port(each, cost), 120)
    elif name in PORTS:
        for stem, data in morning_instances(name, folder):
            yield Case(stem, data, 30)
    elif name == "instances":
        for stem, data in instances(folder, "port-call-*"):
            yield Case(stem, data, 30)
    elif name == "vessel-service":
        for path in sorted(folder.glob("L*.txt")):
            yield Case(path.stem, formats.vessel_service(path), 60)
    else:
        found = [(path.stem, formats.discrete_berths(path)) for path in folder.glob("f*.txt")]
        for stem, data in sorted(found, key=lambda each: (len(each[1]["calls"]), each[0])):
            yield Case(stem, data, 60 if len(data["calls"]) < 200 else 120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "set", choices=("vessel-service", "discrete-berths", "large-port", "instances", *PORTS)
    )
    given = options(parser)
    if given.set not in ("large-port", "demo") and not given.folder:
        parser.error(f"name the folder that holds the {given.set} files")
    solved = table(cases(given.set, given.folder, given.seed), given)
    others = {"fcfs": [result.fcfs_objective for _, result in solved]}
    if given.set == "vessel-service":
        others["sequential"] = [
            solve(parse_instance(case.data), case.limit_s, "sequential").objective
            for case, _ in solved
        ]
    for method, costs in others.items():
        pairs = zip((result.objective for _, result in solved), costs, strict=True)
        if shares := [1 - ours / theirs for ours, theirs in pairs if ours and theirs]:
            print(
                f"Saving over {method}, where it finds a plan ({len(shares)}): mean "
                f"{mean(shares):.2%}, most {max(shares):.2%}."
            )


if __name__ == "__main__":
    main()
