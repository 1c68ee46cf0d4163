"""Which room may know of which, as docs/architecture.md says."""

import ast
import re
from pathlib import Path

import pytest

from harness.core.axes import AXES

ROOT = Path(__file__).parents[1]
ENGINES = ("dask", "distributed", "zarr", "hydra", "omegaconf")
INNER = [f"harness.{room}" for room in ("cube", "execution", "evaluate", "config", "analysis", "plugins")]
FORBIDDEN = {
    "methods": ("harness", "signals"),
    "signals": ("harness", "methods"),
    "harness/core": (*ENGINES, *INNER),
    "harness/config": ("distributed", "zarr", "harness.cube", "harness.execution"),
    "harness/plugins": ("zarr", "harness.cube", "harness.execution"),
    "harness/evaluate": (*ENGINES, "harness.cube", "harness.execution", "harness.config"),
    "harness/execution": ("pywt", "hydra", "harness.config"),
    "harness/cube": ("distributed", "pywt", "harness.execution", "harness.config"),
    "harness/analysis": ("distributed", "hydra", "harness.execution", "harness.config"),
    "harness/report": ("distributed", "hydra", "harness.config.compose"),
    "harness/denoising": (*ENGINES, "harness.cube"),
    "harness/paper": (*ENGINES, *INNER),
}


def nodes(room):
    return [node for path in (ROOT / room).rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]


@pytest.mark.parametrize("room", FORBIDDEN)
def test_a_room_imports_only_what_it_may(room):
    found = nodes(room)
    imported = {alias.name for node in found if isinstance(node, ast.Import) for alias in node.names}
    imported |= {
        f"{n.module}.{alias.name}" for n in found if isinstance(n, ast.ImportFrom) for alias in n.names
    }
    assert imported
    assert not [name for name in imported for other in FORBIDDEN[room] if f"{name}.".startswith(f"{other}.")]


@pytest.mark.parametrize("room", ["execution", "cube", "analysis", "report"])
def test_the_later_rooms_name_no_axis_but_denoiser_signal_and_rep(room):
    # `noise` is also the name of a kind of plugin.
    axes = AXES.keys() - {"denoiser", "signal", "noise"}
    texts = {node.value for node in nodes(f"harness/{room}") if isinstance(node, ast.Constant)}
    for script in (ROOT / "harness" / room).rglob("*.js"):
        texts |= set(re.findall(r'"(\w+)"', script.read_text("utf-8")))
    assert not axes & texts
