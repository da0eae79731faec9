import pytest

from berthwise.reporting.wording import gap_percent
from berthwise.schemas.results.result import Result, Status, Stop


@pytest.mark.parametrize(
    ("status", "bound", "shown"),
    [
        (Status.OPTIMAL, 1000, "0.00%"),
        (Status.FEASIBLE, 1000, "under 0.01%"),
        (Status.FEASIBLE, 999.99, "under 0.01%"),
        (Status.FEASIBLE, 986, "1.40%"),
    ],
)
def test_only_a_proven_plan_shows_a_gap_of_zero(status, bound, shown):
    plan = Result("port-call", "exact", status, Stop.FINISHED, 15, objective=1000, bound=bound)
    assert gap_percent(plan) == shown
