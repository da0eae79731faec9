"""A Prefect server for one command: the user's own if there is one, else a temporary one.

Enter this before importing Prefect, which reads its settings from the environment once.
"""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from ..schemas.errors import BerthwiseError, InputError
from ..warehouse.database import reading
from ..warehouse.workspace import Workspace

START_SECONDS = 180
USUAL_PORT = 4200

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
def prefect_server(workspace: Workspace) -> Iterator[None]:
    """Use the server at PREFECT_API_URL, or else the workspace's `serve`, or a temporary one."""
    home = _prepare(workspace)
    with ExitStack() as stack:
        if address := os.environ.get("PREFECT_API_URL"):
            _require_reachable(address)
        else:
            _use(home, _served_at(home) or stack.enter_context(temporary_server(home)))
        with _drained():
            yield


@contextmanager
def serving_server(workspace: Workspace, port: int | None) -> Iterator[None]:
    """Use the server at PREFECT_API_URL, or else start one that other commands can share."""
    home = _prepare(workspace)
    with ExitStack() as stack:
        # Until the runner takes over, SIGTERM unwinds as Ctrl-C does.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        try:
            stack.enter_context(FileLock(workspace.store / "serve.lock", timeout=0))
        except Timeout:
            raise InputError(
                f"{workspace.root} is being served already. Stop that first."
            ) from None
        if address := os.environ.get("PREFECT_API_URL"):
            if port is not None:
                raise InputError(f"PREFECT_API_URL is {address}. Unset it, or leave out --port.")
            _require_reachable(address)
            _require_cron(workspace)
        else:
            port = USUAL_PORT if port is None else port
            address = stack.enter_context(temporary_server(home, port, scheduling=True))
            _use(home, address)
            _require_cron(workspace)
            (home / "address").write_text(address)
            stack.callback((home / "address").unlink, missing_ok=True)
        with _drained():
            yield


@contextmanager
def temporary_server(home: Path, port: int = 0, scheduling: bool = False) -> Iterator[str]:
    """Run a server on loopback, and give the address of its API. `home` holds its history."""
    log.info("Starting a %sPrefect server", "" if scheduling else "temporary ")
    home.mkdir(parents=True, exist_ok=True)
    try:
        with socket.create_server(("127.0.0.1", port)) as probe:
            port = probe.getsockname()[1]
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Name another with "
            "--port, or set PREFECT_API_URL to a running server."
        ) from error
    address, record = f"http://127.0.0.1:{port}/api", home / "server.log"
    environment = (
        os.environ | QUIET | {"PREFECT_HOME": str(home), "PREFECT_SERVER_UI_ENABLED": "false"}
    )
    command = [sys.executable, "-P", "-m", f"{__package__}.server_process", str(port)]
    command += ["--scheduling"] if scheduling else []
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
                    f"The Prefect server did not start; {record} says why. Mend that, "
                    "or set PREFECT_API_URL to a running server."
                )
            time.sleep(0.2)
        yield address


def _prepare(workspace: Workspace) -> Path:
    """Refuse a warehouse that cannot be opened, turn telemetry off, and return Prefect's home."""
    with reading(workspace):
        pass
    for name, value in QUIET.items():
        os.environ.setdefault(name, value)
    return workspace.store / "prefect"


def _served_at(home: Path) -> str | None:
    """Find a live `serve`. An address alone may be a killed one's, or a copied workspace's."""
    with suppress(OSError):
        address = (home / "address").read_text()
        try:
            with FileLock(home.with_name("serve.lock"), timeout=0):
                return None
        except Timeout:
            return address if _answers(address) else None
    return None


def _require_cron(workspace: Workspace) -> None:
    from prefect.client.schemas.schedules import CronSchedule

    cron = workspace.port().daily.cron
    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise InputError(
            f"{workspace.settings}: daily.cron: {cron!r} is not a cron line. Write minute, hour, "
            'day of month, month and day of week, as in "0 5 * * *".'
        ) from None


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


def _use(home: Path, address: str) -> None:
    os.environ.update(PREFECT_HOME=str(home), PREFECT_API_URL=address)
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
