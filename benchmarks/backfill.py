"""How backfill scales: `python benchmarks/backfill.py [--days 36 365] [--plans 4]`. Unix only.

Each size is the real command in a new workspace. The Prefect server is started beforehand, so
that its start does not flatter the ratio, and its memory is not counted.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from berthwise.flows.server import temporary_server
from printing import heading, row

FIRST = date(2025, 1, 1)


def simulate(folder: Path, days: int) -> None:
    """Run in a process of its own: a child's peak memory starts from that of its parent."""
    from history import write_history

    write_history(folder, days)


def measure(folder: Path, first: date, last: date, *flags: str) -> tuple[float, float, Any]:
    """Seconds, peak megabytes, and the command's report."""
    command = [Path(sys.executable).with_name("berthwise"), "-w", folder, "backfill", "--json"]
    command += ["--from", str(first), "--to", str(last), *flags]
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as messages:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=out, stderr=messages).pid, 0)
        seconds = time.perf_counter() - started
        out.seek(0), messages.seek(0)
        if status:
            sys.exit(messages.read())
        return seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), json.load(out)


def one_size(folder: Path, days: int, plans: int) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        process.submit(simulate, folder, days).result()
    last = FIRST + timedelta(days - 1)
    seconds, peak, report = measure(folder, FIRST, last)
    assert report["files_loaded"] == days + 1, report
    again = measure(folder, FIRST, last)[0]
    positions = sum(path.stat().st_size for path in folder.glob("store/ais/*/*")) / 1e6
    database = (folder / "warehouse.duckdb").stat().st_size / 1e6
    planning = "-"
    if plans:
        planning = f"{measure(folder, last - timedelta(plans - 1), last, '--plan')[0]:.1f}"
    taken = (f"{seconds:.1f}", f"{peak:,.0f}", f"{again:.1f}", planning)
    row(days, f"{report['rows_loaded']:,}", *taken, f"{positions:.0f}", f"{database:.0f}")
    return seconds, peak


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, nargs="+", default=[36, 365])
    parser.add_argument("--plans", type=int, default=4, help="The last days to plan.")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, temporary_server(Path(scratch, "p")) as address:
        os.environ.update(
            PREFECT_API_URL=address, PREFECT_HOME=f"{scratch}/p", NO_PROXY="127.0.0.1"
        )
        taken = ("Seconds", "Peak MB", "Again, s", f"Planning the last {given.plans}, s")
        heading("Days", "Rows", *taken, "Parquet MB", "Database MB")
        small, *_, large = [one_size(Path(scratch, str(n)), n, given.plans) for n in given.days] * 2
    print(
        f"\n{given.days[-1]} days take {large[0] / small[0]:.1f} times as long as "
        f"{given.days[0]}, in {large[1] / small[1]:.2f} times the memory."
    )
