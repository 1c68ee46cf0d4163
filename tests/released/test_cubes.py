import os
import subprocess
import sys
from pathlib import Path


def test_released_cubes_open_replay_report_merge_and_grow(tmp_path):
    """In a process of their own, because their plugins would hide built-ins from all later tests."""
    here = Path(__file__).resolve().parent
    options = ["-q", "--tb=short", "-p", "no:cacheprovider", f"--basetemp={tmp_path}"]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", *options, str(here / "cube_checks.py")],
        cwd=here.parents[1],
        env=os.environ | {"PYTEST_ADDOPTS": ""},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
