"""The tutorials run as they are written. `console` blocks are slow or need public data, and don't."""

import json
import re
import shlex
import sys
from pathlib import Path

import pytest

import harness
from harness.cli.main import main
from harness.core import registry

TUTORIALS = Path(__file__).parents[1] / "docs" / "tutorials"


def blocks(name):
    return re.findall(r"^```(python|sh)\n(.*?)^```", (TUTORIALS / name).read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("name", sorted(path.name for path in TUTORIALS.glob("*.md")))
def test_a_tutorial_runs_and_makes_its_picture(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_TABLE", {role: dict(table) for role, table in registry._TABLE.items()})
    run = harness.run
    monkeypatch.setattr(harness, "run", lambda *sweep, **keys: run(*sweep, cluster="inline", **keys))
    names = {}
    for language, code in blocks(name):
        if language == "python":
            exec(code, names)
        for words in (shlex.split(line)[3:] for line in code.splitlines() if language == "sh"):
            assert main([*words, *["cluster=inline"] * ("=" in words[0])]) == 0
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
    (picture,) = re.findall(r"!\[.*\]\((.*)\)", (TUTORIALS / name).read_text("utf-8"))
    assert (tmp_path / picture).stat().st_size and (TUTORIALS / picture).is_file()


def test_the_notebook_has_the_code_of_its_tutorial():
    cells = json.loads((TUTORIALS / "benchmark.ipynb").read_bytes())["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    assert code == [text.rstrip() for _, text in blocks("benchmark.md")]
