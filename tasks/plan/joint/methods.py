"""The methods of the port's plan, which is no model of its own and so not in their registry."""

from ....models import registry
from ....schemas.documents import suggest
from ....schemas.errors import InputError
from ....schemas.results.schedule import JOINT_MODEL

METHODS = ("rounds", "sequential", "fcfs")
"""`sequential` searches each part once and `fcfs` none. Both then push the conflicts later."""


def choose(model: str, method: str | None, objective: str | None) -> tuple[str, str]:
    """Check the method and the objective of any plan, and use the defaults for those not given."""
    if model != JOINT_MODEL:
        return registry.choose(model, method, objective)
    for what, given, known in (("method", method, METHODS), ("objective", objective, ("cost",))):
        if given not in (None, *known):
            raise InputError(f"--model all has no {what} {given!r}. {suggest(given or '', known)}")
    return method or METHODS[0], "cost"
