"""The blocks of code in the manual's pages."""

import re

from ports import ROOT

WHOLE_PORT, SIMULATING = ROOT / "docs/models/all.md", ROOT / "docs/how-to/simulate-past-days.md"
"""The demo has no rows for these pages' queries, so the tests of their subjects run them."""


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
