"""Explain why a call is unserved, claiming no more than the search has proven."""

from collections.abc import Iterable
from dataclasses import replace

from ...schemas.results.result import NOT_PLACED, Outcome

BEHIND_THOSE_ALONGSIDE = "for as long as it may wait, vessels that are alongside are in its way"


def without_proof(outcomes: Iterable[Outcome]) -> tuple[Outcome, ...]:
    """Take back the reasons that are true only if the plan is optimal."""
    return tuple(
        replace(each, unserved_reason=NOT_PLACED) if each.crowded_out else each for each in outcomes
    )
