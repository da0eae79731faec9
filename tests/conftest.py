import gc
import json
import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from berthwise.cli.main import main
from berthwise.flows.server import QUIET, temporary_server
from ports import ROOT, SHARED, TestPort
from processes import NO_PROFILE

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis would also draw the constants of whichever modules are loaded. That makes the examples
# depend on the order of the tests, and it parses the whole source to find them.
providers._get_local_constants = lambda: providers._local_constants

# The command line does the same, since the libraries make so many objects as they load.
gc.set_threshold(50_000)

# No test may write to a developer's own addresses, or to the server in their Prefect profile.
os.environ.pop("BERTHWISE_NOTIFY", None)
os.environ.update(NO_PROFILE)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Under `pytest -n`, one worker has the Prefect server, and a file's tests stay together."""
    for item in items:
        group = (
            "prefect"
            if "prefect" in item.fixturenames
            else f"{item.path.parent.name}-{item.path.stem}"
        )
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_runtest_setup(item):
    if item.get_closest_marker("realdata") and not (SHARED / "data").is_dir():
        pytest.skip("the public data is not ours to ship; see CONTRIBUTING.md")


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs a command in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BERTHWISE_WORKSPACE", raising=False)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["berthwise", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return Ran(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def command():
    """Runs a command as its own process, with the given environment variables."""

    def run(*arguments, cwd=ROOT, **variables):
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PREFECT_", "BERTHWISE_"))
        }
        program = Path(sys.executable).with_name("berthwise")
        done = subprocess.run(
            [program, *map(str, arguments)],
            cwd=cwd,
            env=inherited | NO_PROFILE | variables,
            capture_output=True,
            text=True,
            timeout=600,
        )
        return Ran(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture(scope="session")
def prefect(tmp_path_factory):
    """The environment of a command that uses the one server of this test run."""
    home = tmp_path_factory.mktemp("prefect")
    with temporary_server(home) as address:
        yield {"PREFECT_API_URL": address, "PREFECT_HOME": str(home), "NO_PROXY": "127.0.0.1"}


@pytest.fixture
def flow_cli(cli, prefect, monkeypatch):
    """`cli` for the commands that use Prefect."""
    for name, value in (QUIET | prefect).items():
        monkeypatch.setenv(name, value)
    if context := sys.modules.get("prefect.context"):
        context.refresh_global_settings_context()
    on_sigterm = signal.getsignal(signal.SIGTERM)
    yield cli
    signal.signal(signal.SIGTERM, on_sigterm)


@pytest.fixture(scope="session")
def demo(command, prefect, tmp_path_factory):
    """The demo's folder, and what the demo printed."""
    folder = tmp_path_factory.mktemp("demo")
    return folder, command("demo", folder, **prefect)


@pytest.fixture
def port(tmp_path):
    return TestPort(tmp_path / "port")
