"""How `serve` bears up: `python benchmarks/serving.py {news,outage,soak}`.

Each trial starts the real command on a made-up port, and from then on only writes files to its
inbox or stops its server. It exits with 1 if the trial's target is missed.
"""

import argparse
import os
import random
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median

import httpx
import psutil

from berthwise.flows.server import temporary_server
from berthwise.tasks.notices.outbox import told
from berthwise.tasks.status.serving import read_serving
from berthwise.warehouse.database import reading
from berthwise.warehouse.workspace import Workspace
from printing import heading, row

PATIENCE_S = 600
NEWS_TARGET_S = 60
MEMORY_TOLERANCE = 0.05
"""The share by which memory may be higher in the last quarter of a soak than in the second."""


@dataclass
class Served:
    workspace: Workspace
    process: subprocess.Popen[bytes]
    log: Path
    calls: list[tuple[int, float, float]]
    """Each call's berth, and the hours to its ETA and its ETD."""
    began: datetime

    def until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            if self.process.poll() is not None or time.monotonic() > deadline:
                sys.exit(
                    f"serve has ended, or does not do what is awaited:\n{self.log.read_text()}"
                )
            time.sleep(0.5)

    def publications(self) -> list[datetime]:
        with reading(self.workspace) as connection:
            rows = connection.execute("SELECT published_at FROM publications ORDER BY 1").fetchall()
        return [moment for (moment,) in rows]

    def is_idle(self) -> bool:
        children = psutil.Process(self.process.pid).children()
        return not any("spawn_main" in line for line in map(_command_line, children))

    def cpu_of_runs(self) -> float:
        times = psutil.Process(self.process.pid).cpu_times()
        return times.children_user + times.children_system

    def announce(self, name: str, late_h: dict[int, float]) -> float:
        """Drop a file with these calls so much late, and return the seconds until it is planned."""
        lines = ["call_ref,vessel,berth,length_m,eta,etd"]
        for number, late in late_h.items():
            berth, *hours = self.calls[number]
            eta, etd = (f"{self.began + timedelta(hours=h + late):%FT%RZ}" for h in hours)
            lines.append(f"{number + 1},SHIP {number + 1},B{berth},150,{eta},{etd}")
        before, dropped = len(self.publications()), datetime.now(UTC)
        (self.workspace.inbox / f"{name}.csv").write_text("\n".join(lines) + "\n")
        self.until(lambda: self.log.read_text().count("Drew ") > before)
        self.until(self.is_idle)
        return (self.publications()[before] - dropped).total_seconds()


@contextmanager
def served(folder: Path, calls: int, daily: str, address: str | None = None) -> Iterator[Served]:
    """Serve a port with a berth for each three calls, whose calls come within the next two days."""
    workspace, berths = Workspace.create(folder / "port", timezone="UTC"), (calls + 2) // 3
    listed = "".join(f'[[berths]]\nid = "B{n}"\nterminal = "T{n // 4}"\n' for n in range(berths))
    workspace.settings.write_text(f'timezone = "UTC"\n[daily]\n{daily}\n{listed}')
    seeded = random.Random(1)
    etas = [seeded.uniform(8, 36) for _ in range(calls)]
    stays = [(n % berths, eta, eta + seeded.uniform(4, 12)) for n, eta in enumerate(etas)]
    own = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "BERTHWISE_"))}
    own |= {"PREFECT_HOME": str(folder / "client"), "NO_PROXY": "127.0.0.1"}
    own |= {"PREFECT_API_URL": address} if address else {}
    command = [Path(sys.executable).with_name("berthwise"), "-w", workspace.root, "serve"]
    log = folder / "serve.log"
    with (
        log.open("w") as output,
        subprocess.Popen(
            command if address else [*command, "--port", "0"], env=own, stdout=output, stderr=output
        ) as process,
    ):
        try:
            found = Served(workspace, process, log, stays, datetime.now(UTC))
            found.until(lambda: "Ctrl-C stops" in log.read_text())
            yield found
        finally:
            process.terminate()


def watching() -> str:
    """Return settings under which no scheduled run falls within a trial."""
    return f'watch = true\ncron = "0 {(datetime.now(UTC).hour + 12) % 24} * * *"'


def news(folder: Path, arguments: argparse.Namespace) -> bool:
    with served(folder, arguments.calls, watching()) as port:
        port.announce("list", dict.fromkeys(range(arguments.calls), 0))
        before = port.cpu_of_runs()
        seconds = [port.announce(f"late-{n}", {n: 3}) for n in range(arguments.replans)]
        cpu = (port.cpu_of_runs() - before) / len(seconds)
    heading("Calls", "Late ETAs", "Median, s", "Slowest, s", "CPU time of a run, s")
    row(arguments.calls, len(seconds), *map(round, (median(seconds), max(seconds), cpu)))
    return max(seconds) <= NEWS_TARGET_S


def outage(folder: Path, arguments: argparse.Namespace) -> bool:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        number = probe.getsockname()[1]
    with ExitStack() as server:
        address = server.enter_context(temporary_server(folder / "server", number, True))
        missed = [datetime.now(UTC) + timedelta(minutes=later) for later in (3, 4, 5)]
        cron = f'cron = "{",".join(str(moment.minute) for moment in missed)} * * * *"'
        with served(folder, 3, cron, address) as port:
            port.until(lambda: read_serving(port.workspace).next_run_at)
            eta = port.began + timedelta(hours=8)
            (port.workspace.inbox / "list.csv").write_text(f"vessel,berth,eta\nA,B0,{eta:%FT%RZ}\n")
            server.close()
            stopped = time.monotonic()
            port.until(lambda: time.monotonic() - stopped >= arguments.seconds)
            during, notices = len(port.publications()), len(told(port.workspace, "failed"))
            server.enter_context(temporary_server(folder / "server", number, True))
            back = datetime.now(UTC)
            port.until(lambda: "Drew " in port.log.read_text() and port.is_idle())
            time.sleep(25)  # Any further missed run would have begun by now.
            runs = httpx.post(f"{address}/flow_runs/filter", trust_env=False).json()
            states = Counter(run["state_name"] for run in runs if run["state_type"] != "SCHEDULED")
            seconds = (port.publications()[0] - back).total_seconds()
    tracebacks = port.log.read_text().count("Traceback")
    heading(
        "Outage, s", "Notices of it", "Runs after it", "From its end to a plan, s", "Tracebacks"
    )
    made = ", ".join(f"{count} {state.lower()}" for state, count in sorted(states.items()))
    row(arguments.seconds, notices, made, f"{seconds:.0f}", tracebacks)
    return (during, states["Completed"], tracebacks) == (0, 1, 0)


def soak(folder: Path, arguments: argparse.Namespace) -> bool:
    heading("Replan", "serve, MB", "Server, MB", "Open files", "Threads", "Processes", "Seconds")
    samples, quarter = [], max(arguments.replans // 4, 1)
    with served(folder, 1, watching()) as port:
        for replan in range(arguments.replans + 1):
            minutes, hours = divmod(replan, 7)  # No two files are alike: a copy is no news.
            seconds = port.announce(f"eta-{replan}", {0: hours + minutes / 60})
            time.sleep(1)  # The runner closes its connections after the run has ended.
            samples.append(_held(psutil.Process(port.process.pid)))
            if replan == 1 or (replan and replan % max(quarter // 2, 1) == 0):
                row(replan, *samples[-1], f"{seconds:.0f}")
    # The first quarter is left out, since caches and pools fill in it.
    early, late = (
        [median(column) for column in zip(*part, strict=True)]
        for part in (samples[quarter : 2 * quarter], samples[-quarter:])
    )
    row("Median of the second quarter", *early, "")
    row("Median of the last quarter", *late, "")
    limits = [size * (1 + MEMORY_TOLERANCE) for size in early[:2]] + early[2:]
    return all(now <= limit for now, limit in zip(late, limits, strict=True))


def _held(serve: psutil.Process) -> tuple[int, ...]:
    """Return the memory of `serve` and of its server, and what all its processes hold open."""
    family = [serve, *serve.children(recursive=True)]
    server = next(each for each in family if "server_process" in _command_line(each))
    return (
        *(round(each.memory_info().rss / 1e6) for each in (serve, server)),
        sum(each.num_fds() for each in family),
        sum(each.num_threads() for each in family),
        len(family),
    )


def _command_line(process: psutil.Process) -> str:
    try:
        return " ".join(process.cmdline())
    except psutil.Error:
        return ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    trials = parser.add_subparsers(required=True)
    for trial, options in (
        (news, {"--calls": 24, "--replans": 5}),
        (outage, {"--seconds": 360}),
        (soak, {"--replans": 200}),
    ):
        own = trials.add_parser(trial.__name__)
        own.set_defaults(trial=trial)
        for flag, default in options.items():
            own.add_argument(flag, type=int, default=default)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(0 if arguments.trial(Path(folder), arguments) else "The target is missed.")


if __name__ == "__main__":
    main()
