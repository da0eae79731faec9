"""Plain DuckDB clients, each in a process of its own: the installed one, and version 1.1."""

import json
import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

VERSIONS = ("1.1", duckdb.__version__)
_PROLOGUE = """
import duckdb, json, sys
assert duckdb.__version__.startswith(sys.argv.pop(1)), duckdb.__version__
def say(value):
    print(json.dumps(value, default=str), flush=True)
"""


def _old_client():
    """`make setup` installs it beside the environment's own packages."""
    for parent in Path(duckdb.__file__).parents:
        if (parent / "duckdb-1.1").is_dir():
            return parent / "duckdb-1.1"
    if sys.version_info >= (3, 14):
        pytest.skip("DuckDB 1.1 has no build for this Python")
    pytest.fail("DuckDB 1.1 is not installed in .venv/duckdb-1.1. Run `make setup`.")


def start(version, script, *arguments, cwd=None):
    """Starts a script that has `duckdb` and `sys`, and prints a line of JSON with `say`."""
    path = {"PYTHONPATH": str(_old_client())} if version == "1.1" else {}
    return subprocess.Popen(
        [sys.executable, "-c", _PROLOGUE + script, version, *map(str, arguments)],
        env=os.environ | path,
        cwd=cwd,
        text=True,
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
    )


def run(version, script, *arguments, cwd=None):
    """Returns all that the script said."""
    with start(version, script, *arguments, cwd=cwd) as client:
        out, err = client.communicate()
    assert client.returncode == 0, err
    return [json.loads(line) for line in out.splitlines()]
