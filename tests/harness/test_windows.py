"""What only Windows gets wrong. These run everywhere, and `.ci/wine` runs them on Windows' Python."""

import os
import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest
import xarray as xr

import harness
from harness.core.paths import replacing
from harness.cube.stores import is_cube

LOUD = """
import harness

@harness.register_denoiser("σ_日本")
def halved(noisy):
    return noisy / 2
"""
STALLING = """
import os, time, harness

@harness.register_denoiser("stalling")
def stalling(noisy):
    open(f"called-{os.getpid()}", "w").close()
    time.sleep(0.2 if noisy.size == 128 else 600)
    return noisy
"""
CONSOLE = """
import os, signal, subprocess, sys, time

signal.signal(signal.SIGINT, lambda *_: None)
run = subprocess.Popen([sys.executable, *sys.argv[1:]], stdout=sys.stdout, stderr=sys.stderr)
while not os.path.exists("press") and run.poll() is None:
    time.sleep(0.05)
os.kill(0, signal.CTRL_C_EVENT)
sys.exit(run.wait())
"""
"""Runs Python in this console, and on request presses Ctrl-C, which all of the console's processes get."""
only_windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")


def read_for_a_while(path, seconds):
    threading.Timer(seconds, path.open("rb").close).start()


def test_a_file_is_replaced_once_its_reader_is_done(folder):
    (path := folder / "chunk").write_text("old")
    with replacing(path) as draft:
        draft.write_text("new")
        read_for_a_while(path, 0.5)
    assert path.read_text() == "new"


def test_a_cube_grows_while_it_is_open_and_being_read(small_run, folder):
    settings = {"methods": "identity", "signals": "blocks", "noise_shape": 2}
    before, opened = small_run(**settings), harness.open_cube("cube.zarr")
    done, seen = threading.Event(), []

    def keep_reading():
        while not done.wait(0.02):
            try:
                seen.append(opened.snr_out.values)
            except Exception as error:
                seen.append(error)

    (reader := threading.Thread(target=keep_reading)).start()
    try:
        read_for_a_while(next((folder / "cube.zarr" / "mse").glob("c*")), 1)
        grown = small_run(**settings, reps=6)
    finally:
        done.set()
        reader.join()
    xr.testing.assert_equal(grown.snr_out[..., :4], before.snr_out)
    assert seen
    assert [each for each in seen if not np.array_equal(each, before.snr_out)] == []


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere, the locale says what a pipe takes")
def test_piped_labels_are_utf_8_and_a_plugin_has_its_sample_and_nothing_is_left(write, folder):
    write("loud.py", LOUD)
    (temporary := folder / "temporary").mkdir()
    words = ("methods=σ_日本", "plugins=loud.py", "signals=blocks", "n=64", "level=2", "reps=2", "workers=1")
    run = subprocess.run(
        [sys.executable, "-m", "harness", *words],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=os.environ | {"TMPDIR": str(temporary)},
    )
    assert run.returncode == 0, run.stderr
    assert "σ_日本" in run.stdout.decode("utf-8")
    assert "not replayed" not in (folder / "outputs" / "default.html").read_text("utf-8")
    assert not list(temporary.rglob("peelbench-*"))


@only_windows
def test_a_run_outlives_show_and_ends_cleanly_at_ctrl_c(write, folder, spawn, wait_for, command):
    write("stalling.py", STALLING)
    (temporary := folder / "temporary").mkdir()
    words = ("methods=stalling", "plugins=stalling.py", "signals=blocks", "n=[64,128]", "level=2", "reps=40")
    run = spawn(
        *(write("console.py", CONSOLE), "-m", "harness", *words, "workers=2", "out=cube.zarr"),
        env={"TMPDIR": str(temporary)},
        creationflags=subprocess.CREATE_NO_WINDOW,
    )

    def finished():
        assert run.poll() is None, run.output()
        assert command("show", "cube.zarr").status == 0
        return int((harness.open_cube("cube.zarr").status == 1).sum())

    wait_for(lambda: is_cube(folder / "cube.zarr"))
    count = wait_for(finished)
    wait_for(lambda: len(list(folder.glob("called-*"))) == 2)
    write("press", "")
    assert run.wait(120) == 130, run.output()
    assert "Traceback" not in run.output()
    assert (harness.open_cube("cube.zarr").status == 1).sum() >= count
    assert not any(psutil.pid_exists(int(path.name[7:])) for path in folder.glob("called-*"))
    assert not list(temporary.rglob("peelbench-*"))


@only_windows
def test_single_quotes_work_in_cmd(folder):
    line = f""""{sys.executable}" -m harness +sweep=quick 'methods=[sure, universal]' --cfg job"""
    shown = subprocess.run(line, shell=True, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert "methods:\n- sure\n- universal\n" in shown.stdout, shown.stderr
