"""A Prefect server of a workspace's own, on loopback."""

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
_INHERITED = tuple(
    f"PREFECT_SERVER_{name}"
    for name in ("SERVICES_", "API_AUTH_STRING", "CORS_", "CSRF_", "LOGGING_", "EVENTS_RETENTION")
)
"""Any other setting of Prefect's might name the user's own database, broker or files."""

log = logging.getLogger(__name__)


class LocalServer:
    """`home` holds its history. Without `scheduling`, it starts sooner and has no web interface."""

    def __init__(self, home: Path, port: int, scheduling: bool, ui: bool) -> None:
        try:
            with socket.create_server(("127.0.0.1", port)) as probe:
                port = probe.getsockname()[1]
        except OSError as error:
            raise InputError(
                f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Name another with "
                "--port, or set PREFECT_API_URL to a running server."
            ) from error
        self._home, self.origin = home.resolve(), f"http://127.0.0.1:{port}"
        self.address, self._record = f"{self.origin}/api", self._home / "server.log"
        self._command = [sys.executable, "-P", "-m", f"{__package__}.server_process", str(port)]
        self._command += ["--scheduling"] if scheduling else []
        self._ui = ui
        self._home.mkdir(parents=True, exist_ok=True)
        self._record.write_text("")
        self._process = self._start()

    def wait_until_it_answers(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not answers(self.address):
            if self._process.poll() is not None or time.monotonic() > deadline:
                self._process.kill()
                raise BerthwiseError(
                    f"The Prefect server did not start; {self._record} says why. Mend that, "
                    "or set PREFECT_API_URL to a running server."
                )
            time.sleep(0.2)

    def revive(self) -> None:
        """Start the server again if its process has ended."""
        if self._process.poll() is not None:
            log.info("Starting the Prefect server again. Its log is %s", self._record)
            self.stop()
            self._process = self._start()

    def stop(self) -> None:
        self._process.communicate()

    def _start(self) -> subprocess.Popen[bytes]:
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.upper().startswith("PREFECT_") or name.upper().startswith(_INHERITED)
        }
        own = {
            "PREFECT_HOME": str(self._home),
            "PREFECT_SERVER_UI_ENABLED": str(self._ui),
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self._home / "ui"),
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        }
        # By default, any page in the user's browser could read this server's secrets.
        guarded = {"PREFECT_SERVER_CORS_ALLOWED_ORIGINS": self.origin}
        with self._record.open("a") as output:
            # In a session of its own it is spared Ctrl-C. It stops when its standard input closes.
            return subprocess.Popen(
                self._command,
                env=guarded | inherited | QUIET | own,
                cwd=self._home,  # Prefect also reads settings from files in its working folder.
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )


@contextmanager
def local_server(
    home: Path, port: int = 0, scheduling: bool = False, ui: bool = False
) -> Iterator[LocalServer]:
    log.info("Starting a %sPrefect server", "" if scheduling else "temporary ")
    server = LocalServer(home, port, scheduling, ui)
    try:
        server.wait_until_it_answers()
        yield server
    finally:
        server.stop()


def answers(address: str) -> bool:
    try:
        # The server speaks plain HTTP on loopback, and loading certificates would slow its start.
        return httpx.get(f"{address}/health", trust_env=False, verify=False).is_success
    except httpx.TransportError:
        return False
