"""Streamlit runs this file by its path, outside the package, for each view of a page."""

from berthwise.dashboards.app import main  # pyright: ignore[reportMissingImports]
from berthwise.dashboards.server import served  # pyright: ignore[reportMissingImports]

main(served[0])
