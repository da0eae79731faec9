"""Long-running processes that a test starts, watches and ends."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import httpx

PROGRAM = Path(sys.executable).with_name("berthwise")
NO_PROFILE = {"PREFECT_PROFILES_PATH": os.devnull}


@contextmanager
def running(log, *command, **variables):
    """In a process group of its own, which ends with the block. All output goes to `log`."""
    own = ("PREFECT_", "BERTHWISE_", "DASK_")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    with log.open("w") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            env=inherited | NO_PROFILE | variables,
            cwd=log.parent,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def eventually(condition, process, log, every_s=0.05):
    """The condition's value, once it is true."""
    deadline = time.monotonic() + 300
    while True:
        ended = process.poll() is not None
        if value := condition():
            return value
        assert not ended and time.monotonic() < deadline, log.read_text()
        time.sleep(every_s)


@cache
def _client():
    """Making one for each request would cost more than the request."""
    return httpx.Client(
        trust_env=False, timeout=60, limits=httpx.Limits(max_keepalive_connections=0)
    )


def post(address, path, **body):
    """Like Prefect's own client, this asks again while the server's database is locked."""
    for _ in range(20):
        answer = _client().post(f"{address}/{path}", json=body)
        if answer.status_code != 503:
            break
        time.sleep(0.5)
    return answer.raise_for_status().json()
