"""The disk cache of kernels, seen from fresh processes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import methods

ROOT = str(Path(methods.__file__).parents[1])
PEELING = """
import numpy as np
from methods import iterate_peeling

print(iterate_peeling(np.random.default_rng(0).standard_t(4, (100, 333)), 2.5).tolist())
"""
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
    environment |= {"PYTHONPATH": ROOT, **variables}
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


def test_a_fresh_kernel_and_a_cached_one_give_the_same_bits(tmp_path):
    environment = os.environ | {"PYTHONPATH": ROOT, "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", PEELING]
    fresh, cached = (subprocess.check_output(command, env=environment, cwd=tmp_path) for _ in range(2))
    assert list(tmp_path.rglob("*.nbc"))
    assert fresh == cached
