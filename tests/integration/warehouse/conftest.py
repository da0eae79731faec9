import tarfile
from pathlib import Path

import pytest

from berthwise.warehouse.workspace import Workspace


@pytest.fixture(scope="session")
def unpacked():
    """Unpacks the stored workspace of a format into a folder, and opens it."""

    def unpack(number, folder):
        with tarfile.open(Path(__file__).with_name("stored") / f"format-{number}.tar.xz") as stored:
            stored.extractall(folder, filter="data")
        return Workspace.open(folder / "port")

    return unpack
