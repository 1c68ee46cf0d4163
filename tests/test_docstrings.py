"""The examples in docstrings run, and all that is public says what it takes and gives."""

import doctest
import inspect
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import harness
import methods
import signals
from harness.analysis.accessor import Bench
from harness.config.keys import KEYS
from harness.core import registry

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("harness", "methods", "signals")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>>" in path.read_text("utf-8")
]
PUBLIC = [
    *(getattr(package, name) for package in (harness, methods, signals) for name in package.__all__),
    *(member for name, member in vars(Bench).items() if not name.startswith("_")),
]
FUNCTIONS = [
    each for each in dict.fromkeys(filter(inspect.isfunction, PUBLIC)) if each is not methods.warm_up
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_TABLE", {role: dict(table) for role, table in registry._TABLE.items()})
    run = harness.run
    monkeypatch.setattr(harness, "run", lambda *sweep, **keys: run(*sweep, cluster="inline", **keys))
    module, runner = import_module(name), doctest.DocTestRunner()
    # The examples of a class's methods go on from the example of the class.
    names = {"np": np, "harness": harness, "methods": methods} | vars(module)
    for examples in doctest.DocTestFinder().find(module):
        examples.globs = names
        runner.run(examples, clear_globs=False)
        names = examples.globs
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
    assert runner.tries and not runner.failures


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_a_public_function_describes_its_parameters_and_its_result(function):
    text, signature = inspect.getdoc(function), inspect.signature(function)
    listed = text.partition("Parameters\n----------\n")[2].partition("\n\n")[0]
    described = {
        name.strip("* ") for line in listed.splitlines() if line[0] != " " for name in line.split(",")
    }
    assert set(signature.parameters) - {"self"} <= described
    assert signature.return_annotation in (None, "None") or "Returns\n-------\n" in text
    assert ">>>" in text


def test_the_help_of_run_lists_the_keys():
    assert set(KEYS) <= set(inspect.getdoc(harness.run).splitlines())
