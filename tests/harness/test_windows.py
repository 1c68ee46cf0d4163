"""What only Windows gets wrong. These run everywhere, and `.ci/wine` runs them on Windows' Python."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest
import xarray as xr

import harness
from harness.core.paths import replacing

LOUD = """
import harness

@harness.register_denoiser("σ_日本")
def halved(noisy):
    return noisy / 2
"""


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
