"""Keeps users' text as text in Markdown."""

import re


def as_text(words: str) -> str:
    """Escape users' names, so that they do not become links, markup or HTML."""
    return re.sub(r"[\\`*_\[\]<>&|~#!$@]|:(?=//)|(?<=www)\.", r"\\\g<0>", " ".join(words.split()))
