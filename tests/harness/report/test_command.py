import shutil
import subprocess

import pytest
import xarray as xr
from hypothesis import example, given
from hypothesis import strategies as st

import harness
from harness.cli.main import main
from harness.config.compose import compose
from harness.config.overrides import parse_overrides
from harness.report.command import command

HOSTILE = [
    "${x}",
    "\\${x}",
    "$(echo no)",
    "`echo no`",
    "a,b",
    "it's",
    '"',
    "\\",
    '\\"',
    "é ü",
    "a\nb",
    "{[:]}",
]
NOT_TEXT = ["true", "null", "1e3", "inf", "007", "???", " x ", "a=b", "range(1,3)"]


def words_after_the_shell(text):
    if not shutil.which("sh"):
        pytest.skip("needs a POSIX shell")
    script = 'python() { printf "%s\\0" "$@"; }\n' + text
    return (
        subprocess.run(["sh", "-c", script], capture_output=True, check=True)
        .stdout.decode()
        .split("\0")[2:-1]
    )


@given(st.lists(st.text("ab \\'\"${}(),:[]=#*é\n", min_size=1), min_size=1, max_size=4))
@example(HOSTILE)
@example(NOT_TEXT)
def test_any_text_comes_back_through_the_shell_and_hydra(labels):
    items = [{"name": "x", "label": label, "p": [1e-05, -2, True, None, [label]]} for label in labels]
    config = {"methods": items, "plugins": labels, "seed": 0, "precision": None}
    again = compose(None, parse_overrides(words_after_the_shell(command(config, labels[0]))))
    assert {key: again[key] for key in config} == config
    assert again["out"] == labels[0]


@pytest.mark.parametrize("more", [{}, {"rule": ["soft", "hard"], "metrics": ["ssim"], "snr_db": -3}])
def test_the_command_makes_the_same_cube(run, tmp_path, more):
    methods = [{"name": "peel", "label": "${x}, '$(y)'", "factor": [2.5, 3]}, "sure"]
    cube = harness.open_cube(run(methods=methods, **more))
    words = words_after_the_shell(command(cube.attrs["config"], str(tmp_path / "a b.zarr")))
    assert main([*words, "cluster=inline", "report=false"]) == 0
    xr.testing.assert_identical(harness.open_cube(tmp_path / "a b.zarr"), cube)
