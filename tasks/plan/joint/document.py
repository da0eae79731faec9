"""The port's plan as it is stored: each part's own instance, and what ties them together."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from ....schemas.documents import Document


class StoredPart(Document):
    name: str
    starts_at: datetime
    """Step 0 of its instance."""
    instance: dict[str, Any]
    berths: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """A terminal's berths, each with the quay sections that it covers at a bulk terminal."""
    positions: dict[str, str] = Field(default_factory=dict)
    """The berth that each of a bulk terminal's positions is."""


class Instance(Document):
    """The first part is the movements. The solution lists the parts' plans in the same order."""

    model: Literal["all"] = "all"
    horizon_ends_at: datetime
    parts: tuple[StoredPart, ...] = Field(min_length=1)
