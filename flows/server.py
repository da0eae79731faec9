"""A Prefect server for one command: the user's own if there is one, else a temporary one.

Enter this before importing Prefect, which sets up its log and its telemetry only once.
"""

import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import Timeout

from ..schemas.errors import InputError
from ..tasks.status.serving import is_served, serve_lock
from ..warehouse.database import reading
from ..warehouse.workspace import Workspace
from .local_server import QUIET, answers, local_server

USUAL_PORT = 4200

log = logging.getLogger(__name__)


@contextmanager
def prefect_server(workspace: Workspace) -> Iterator[None]:
    """Use the server in Prefect's settings, or else the workspace's `serve`, or a temporary one."""
    home = _prepare(workspace)
    with ExitStack() as stack:
        if address := _configured_address():
            _require_reachable(address)
        else:
            _use(home, _served_at(workspace) or stack.enter_context(temporary_server(home)))
        with _drained():
            yield


@contextmanager
def serving_server(
    workspace: Workspace, port: int | None, ui: bool = False
) -> Iterator[Callable[[], None]]:
    """Use the server in Prefect's settings, or else start one that other commands can share.

    This gives a function that starts the server again, if it is ours and has died.
    """
    home = _prepare(workspace)
    with ExitStack() as stack:
        # Until the runner takes over, SIGTERM unwinds as Ctrl-C does.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        try:
            # Other commands try this lock for an instant, to see whether it is held.
            stack.enter_context(serve_lock(workspace, wait_s=1))
        except Timeout:
            raise InputError(
                f"{workspace.root} is being served already. Stop that first."
            ) from None
        address, server = _configured_address(), None
        _require_cron(workspace)
        if address:
            if port is not None or ui:
                raise InputError(
                    f"{_described(address)}. Unset it, or leave out {'--ui' if ui else '--port'}."
                )
            _require_reachable(address)
        else:
            port = USUAL_PORT if port is None else port
            server = stack.enter_context(local_server(home, port, scheduling=True, ui=ui))
            _use(home, server.address)
            (home / "address").write_text(server.address)
            stack.callback((home / "address").unlink, missing_ok=True)
            if ui:
                log.info("Prefect's web interface is at %s", server.origin)
        with _drained():
            yield server.revive if server else lambda: None


@contextmanager
def temporary_server(home: Path, port: int = 0, scheduling: bool = False) -> Iterator[str]:
    """Run a server on loopback, and give the address of its API. `home` holds its history."""
    with local_server(home, port, scheduling) as server:
        yield server.address


def has_server(workspace: Workspace) -> bool:
    """Say whether a command would use a server that it need not start."""
    return bool(_configured_address() or _served_at(workspace))


def _prepare(workspace: Workspace) -> Path:
    """Refuse a warehouse that cannot be opened, and return the home of the workspace's server."""
    with reading(workspace):
        return workspace.store / "prefect"


def _configured_address() -> str | None:
    """Turn telemetry off, and read PREFECT_API_URL as Prefect does, also from a profile."""
    for name, value in QUIET.items():
        os.environ.setdefault(name, value)
    from prefect.context import refresh_global_settings_context
    from prefect.settings import get_current_settings

    refresh_global_settings_context()
    return get_current_settings().api.url


def _described(address: str) -> str:
    where = "" if os.environ.get("PREFECT_API_URL") else " in Prefect's profile or settings file"
    return f"PREFECT_API_URL{where} is {address}"


def _served_at(workspace: Workspace) -> str | None:
    """Find a live `serve`. An address alone may be a killed one's, or a copied workspace's."""
    with suppress(OSError):
        address = (workspace.store / "prefect" / "address").read_text()
        return address if is_served(workspace) and answers(address) else None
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


def _require_reachable(address: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        error = client.api_healthcheck()
    if error:
        raise InputError(
            f"{_described(address)}, which does not answer ({error}). Start that server, "
            "or unset it to use a temporary one."
        )


def _use(home: Path, address: str) -> None:
    from prefect.context import refresh_global_settings_context
    from prefect.settings import get_current_settings

    # The user's profile still holds, though Prefect's home is now in the workspace.
    os.environ.setdefault("PREFECT_PROFILES_PATH", str(get_current_settings().profiles_path))
    os.environ.update(PREFECT_HOME=str(home), PREFECT_API_URL=address)
    for name in ("NO_PROXY", "no_proxy"):
        os.environ[name] = ",".join(filter(None, (os.environ.get(name), "127.0.0.1")))
    refresh_global_settings_context()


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
