import contextlib
import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import harness
from harness.cli.main import main
from harness.core import registry

SMALL = {
    "methods": ["universal", "sure", "peel_c15"],
    "signals": ["blocks", "doppler"],
    "n": 128,
    "level": 3,
    "noise_shape": [0.6, 2.0],
    "snr_db": 3,
    "reps": 4,
    "cluster": "inline",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty current folder, and a registry that is put back afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_TABLE", {role: dict(table) for role, table in registry._TABLE.items()})
    return tmp_path


@pytest.fixture
def small_run(folder):
    def run(out="cube.zarr", **settings):
        return harness.run(out=out, **SMALL | settings).load()

    return run


@pytest.fixture
def write(folder):
    def write_file(name, text):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    return write_file


@pytest.fixture
def command(folder, capsys):
    """The command line, in this process."""

    def run(*words):
        capsys.readouterr()
        status = main(words)
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def spawn(folder):
    """Starts Python in a process group of its own, and ends it, with its children, after the test."""
    started = []

    def start(*words, cwd=folder, env=None, **options):
        log = folder / f"process-{len(started)}.log"
        with log.open("wb") as file:
            process = subprocess.Popen(
                [sys.executable, *words],
                cwd=cwd,
                env=os.environ | (env or {}),
                stdout=file,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )
        process.output = lambda: log.read_text(encoding="utf-8", errors="replace")
        started.append(process)
        return process

    yield start
    for process in started:
        if process.poll() is None:
            for child in psutil.Process(process.pid).children(recursive=True):
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
            process.kill()
        process.wait()


@pytest.fixture
def wait_for():
    def wait(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.05)
        return result

    return wait


@pytest.fixture
def example():
    return str(Path(__file__).parents[2] / "examples" / "my_methods.py")
