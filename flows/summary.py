"""The daily flow's summary, in Markdown."""

import re

from ..reporting import wording
from ..schemas.results.loads import Load
from ..schemas.results.schedule import Schedule


def summary(
    schedules: list[Schedule], loads: list[Load], refused: list[str], warnings: list[str]
) -> str:
    sections = {
        **({"Warnings": warnings} if warnings else {}),
        **{wording.title(each.version): wording.findings(each) for each in schedules},
        "Files": [*map(wording.load_summary, loads), *(f"Not loaded: {why}" for why in refused)]
        or ["None was new."],
    }
    return "\n".join(
        f"## {_text(title)}\n\n" + "".join(f"- {_text(line)}\n" for line in lines)
        for title, lines in sections.items()
    )


def _text(words: str) -> str:
    """Escape users' names, so that they do not become links, markup or HTML."""
    return re.sub(r"[\\`*_\[\]<>&|~#!$@]|:(?=//)|(?<=www)\.", r"\\\g<0>", " ".join(words.split()))
