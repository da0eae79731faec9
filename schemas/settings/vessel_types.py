"""The words by which the settings name kinds of vessel."""

import re
from typing import Annotated

from pydantic import AfterValidator

from ..documents import suggest

SUBTYPES = {
    "cargo": ("bulk", "container", "general cargo", "reefer", "ro-ro", "vehicle"),
    "tanker": ("oil", "chemical", "gas"),
    "passenger": ("cruise", "ferry"),
    "tug": (),
    "pilot": (),
    "other": ("barge", "dredger", "fishing", "naval", "offshore", "yacht"),
}
"""Each type that a vessel can have in the warehouse, with its finer types."""
TYPE_OF = {word: kind for kind, finer in SUBTYPES.items() for word in (kind, *finer)}


def _known(word: str) -> str:
    for known in TYPE_OF:
        if re.sub(r"[\W_]", "", known) == re.sub(r"[\W_]", "", word.lower()):
            return known
    raise ValueError(f"{word!r} is not a type of vessel. {suggest(word, TYPE_OF)}")


VesselType = Annotated[str, AfterValidator(_known)]
