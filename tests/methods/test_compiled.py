"""The disk cache of kernels, seen from fresh processes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import methods

CALLER = """
from methods.compiled import kernel
from callee import constant

@kernel
def answer(x: float) -> float:
    return x * constant()

print(answer(1.0))
"""
CALLEE = """
from methods.compiled import subroutine

@subroutine
def constant():
    return {}
"""


def run(folder, constant, **variables):
    (folder / "callee.py").write_text(CALLEE.format(constant))
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= {"PYTHONPATH": str(Path(methods.__file__).parents[1]), **variables}
    command = [sys.executable, "-B", str(folder / "caller.py")]
    return float(subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    return tmp_path


def test_a_cached_kernel_follows_a_change_in_another_file(folder):
    assert run(folder, 1.0) == 1
    assert list(folder.glob("__pycache__/*.nbc"))
    assert run(folder, 2.0) == 2


def test_kernels_run_where_no_cache_can_be_written(folder):
    # A file in place of each folder stops even a user who may write anywhere.
    blocker = folder / "__pycache__"
    blocker.touch()
    assert run(folder, 3.0, HOME=str(blocker), XDG_CACHE_HOME=str(blocker)) == 3
