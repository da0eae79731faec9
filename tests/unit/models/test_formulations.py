"""Each constraint is named after a function that states it, and is on its model's page."""

import ast
import re
from functools import cache

import pytest

from berthwise.models import model_file
from berthwise.models.cranes.quay import formulation as quay
from berthwise.models.cranes.quay.problem import Block, Problem, Vessel
from berthwise.models.cranes.quay.scope import Scope
from berthwise.models.cranes.relaxation import Hulls
from berthwise.models.cranes.retiming import Window
from berthwise.models.cranes.routing import CraneOrder, routed
from berthwise.models.cranes.terminal import Terminal
from berthwise.models.registry import model_named
from ports import ROOT
from small_instances import small


@cache
def docstrings():
    """By name, the docstrings of every function in the models."""
    found = {}
    for path in (ROOT / "models").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.FunctionDef):
                found.setdefault(node.name, []).append(ast.get_docstring(node) or "")
    return found


def quay_stage():
    blocks, times = (Block(1, 3), Block(2, 2)), {"earliest": 0, "eta": 0, "due": 5, "latest": 9}
    vessels = tuple(
        Vessel(id=name, length=3, positions=(0, 4), preferred_position=1, blocks=blocks, **times)
        for name in "ab"
    )
    problem = Problem(quay_length=7, cranes=3, vessels=vessels, slowdown_percent=10)
    return quay.Formulation(problem, [Scope(blocks, (0, 4), (0, 6))] * 2)


def constraints_of(model):
    requests = [(None, objective) for objective in model_named(model).objectives]
    for method, objective in requests + [("compact", None)] * (model == "port-call"):
        instance = small(model, method)
        request = model_file.program_request(instance, method, objective)
        yield from model_file.whole_program(instance, request).constraints
    if model == "cranes":
        yield from quay_stage().constraints()
        yield from Hulls(port := Terminal(small(model))).constraints()
        orders = [CraneOrder(number, 0, 0, 0, (1.0,)) for number in range(2)]
        yield from Window(port, routed(port, orders)[-1].calls, range(2), 1).constraints()


@pytest.mark.parametrize("model", ["port-call", "nautical", "berth-tug", "laycan", "cranes"])
def test_the_page_has_every_rule_that_the_model_emits_and_no_other(model):
    page = (ROOT / f"docs/formulations/{model}.md").read_text("utf-8")
    emitted = {constraint.label for constraint in constraints_of(model)}
    assert {name for name in emitted if f"`{name}`" not in page} == set()
    assert set(re.findall(r"^\| `([a-z]+(?:_[a-z]+)+)` \|", page, re.M)) <= emitted
    for name in emitted:
        assert all(re.search("<=|>=|==", text) for text in docstrings()[name]), name
