"""The `[publishing]` settings: the checks that a plan must pass to replace the published one."""

from typing import Annotated

from pydantic import Field

from ..documents import Document

Gap = Annotated[float, Field(ge=0, le=2)]
"""A share of the objective. It passes 1 only where the objective and its bound differ in sign."""
Calls = Annotated[int, Field(ge=0)]


class Publishing(Document):
    max_unserved_without_proof: Calls = 0
    max_lost_calls: Calls = 0
    max_gap: Gap = 0.25
    """The limit for the models whose bounds are tight, unless the method is a baseline."""
    max_gap_for: dict[str, Gap] = Field(default_factory=dict)
    """The limit for a model, or for a baseline method, by its name."""
    publish_if_no_plan: bool = True
    """Whether a plan that fails a check is published when no other covers its time."""
