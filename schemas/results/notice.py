"""A message that tells people what an unattended run did, or could not do."""

from dataclasses import dataclass
from typing import Literal

NoticeKind = Literal["published", "held-back", "failed", "crashed", "stale", "set-aside"]


@dataclass(frozen=True)
class Notice:
    kind: NoticeKind
    key: str
    """What it is about. A notice with the kind and key of a recent one is not sent."""
    title: str
    body: str
    schedule_id: int | None = None
