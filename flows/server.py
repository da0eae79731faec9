"""A Prefect server for one command: the user's own if there is one, else a temporary one.

Enter this before importing Prefect, which reads its settings from the environment once.
"""

import logging
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from ..schemas.errors import BerthwiseError, InputError

START_SECONDS = 180

QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # Prefect's own log, tracebacks included, goes to the server and not to the terminal.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}

log = logging.getLogger(__name__)


@contextmanager
def prefect_server(home: Path) -> Iterator[None]:
    """`home` holds the temporary server's database, and so the history of flow runs."""
    for name, value in QUIET.items():
        os.environ.setdefault(name, value)
    if address := os.environ.get("PREFECT_API_URL"):
        _require_reachable(address)
        with _drained():
            yield
        return
    with temporary_server(home) as address:
        os.environ.update(PREFECT_HOME=str(home), PREFECT_API_URL=address)
        _bypass_proxies()
        with _drained():
            yield


@contextmanager
def temporary_server(home: Path) -> Iterator[str]:
    """Run a server on loopback, and give the address of its API."""
    log.info("Starting a temporary Prefect server")
    home.mkdir(parents=True, exist_ok=True)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, record = f"http://127.0.0.1:{port}/api", home / "server.log"
    environment = (
        os.environ | QUIET | {"PREFECT_HOME": str(home), "PREFECT_SERVER_UI_ENABLED": "false"}
    )
    command = [sys.executable, "-P", "-m", f"{__package__}.server_process", str(port)]
    with (
        record.open("w") as output,
        # In a session of its own it is spared Ctrl-C. It stops when its standard input closes.
        subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        ) as server,
    ):
        deadline = time.monotonic() + START_SECONDS
        while not _answers(address):
            if server.poll() is not None or time.monotonic() > deadline:
                server.kill()
                raise BerthwiseError(
                    f"The temporary Prefect server did not start; {record} says why. Mend that, "
                    "or set PREFECT_API_URL to a running server."
                )
            time.sleep(0.2)
        yield address


def _answers(address: str) -> bool:
    try:
        return httpx.get(f"{address}/health", trust_env=False).is_success
    except httpx.TransportError:
        return False


def _require_reachable(address: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        error = client.api_healthcheck()
    if error:
        raise InputError(
            f"PREFECT_API_URL is {address}, which does not answer ({error}). Start that server, "
            "or unset the variable to use a temporary one."
        )


def _bypass_proxies() -> None:
    for name in ("NO_PROXY", "no_proxy"):
        os.environ[name] = ",".join(filter(None, (os.environ.get(name), "127.0.0.1")))


@contextmanager
def _drained() -> Iterator[None]:
    """Send the last events and log lines while the server is still there to take them."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    try:
        yield
    finally:
        EventsWorker.drain_all(timeout=30)
        APILogWorker.drain_all(timeout=30)
