import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from ports import ROOT


def test_every_library_that_the_source_imports_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    declared = [*project["project"]["dependencies"]]
    declared += project["project"]["optional-dependencies"]["dask"]
    names = {re.match(r"[\w-]+", each)[0] for each in declared}
    imported = {
        name.partition(".")[0]
        for folder in project["tool"]["setuptools"]["package-dir"].values()
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level)
        for name in (
            [a.name for a in node.names] if isinstance(node, ast.Import) else [node.module]
        )
    } - {*sys.stdlib_module_names, "berthwise"}
    providers = packages_distributions()
    undeclared = {
        module
        for module in imported
        if not names & {each.lower().replace("_", "-") for each in providers[module]}
    }
    # These come with pydantic, Prefect and prefect-dask.
    assert undeclared <= {"pydantic_core", "sqlalchemy", "dask", "distributed"}
