"""Real processes, stopped by real signals."""

import os
import signal
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr

import harness
from harness.cube.stores import is_cube

IS_WINE = os.name == "nt" and "WINEPREFIX" in os.environ
only_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, forks or resource limits")

STALLING = """
import os, time, harness

@harness.register_denoiser("stalling")
def stalling(noisy):
    if noisy.size == 64 and "STALL" in os.environ:
        time.sleep(600)
    return noisy / 2
"""
SETTINGS = {
    "methods": ["sure", "stalling"],
    "plugins": ["stalling.py"],
    "n": [64, 128],
    "reps": 4,
    "level": 3,
}
WORDS = ("-m", "harness", "out=cube.zarr", *(f"{key}={value}" for key, value in SETTINGS.items()))


def finished_cells():
    return int((harness.open_cube("cube.zarr").status == 1).sum()) if is_cube(Path("cube.zarr")) else 0


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("stop", "cluster", "status"),
    [
        pytest.param(lambda run: os.killpg(run.pid, signal.SIGINT), "local", 130, marks=only_posix),
        pytest.param(lambda run: run.terminate(), "inline", 130, marks=only_posix),
        (lambda run: run.kill(), "local", -signal.SIGKILL if os.name == "posix" else 1),
    ],
    ids=["ctrl-c", "sigterm", "sigkill"],
)
def test_a_stopped_run_goes_on_to_the_same_cube(write, spawn, wait_for, command, stop, cluster, status):
    write("stalling.py", STALLING)
    run = spawn(*WORDS, f"cluster={cluster}", env={"STALL": "1"})
    wait_for(finished_cells)
    second = command(*WORDS[2:], "cluster=inline")
    assert (second.status, "another run is writing" in second.err) == (2, True)
    assert "pending" in command("show", "cube.zarr").out
    family = psutil.Process(run.pid).children(recursive=True)
    listening = [
        c for p in (psutil.Process(run.pid), *family) for c in p.net_connections() if c.status == "LISTEN"
    ]
    # Wine 8 doesn't list a process's sockets.
    expected = {"127.0.0.1"} if cluster == "local" and not IS_WINE else set()
    assert {connection.laddr.ip for connection in listening} == expected

    stop(run)
    assert run.wait(60) == status
    wait_for(lambda: all(map(is_gone, family)), 30)
    assert "Traceback" not in run.output()

    whole = harness.run(out="whole.zarr", cluster="inline", **SETTINGS).load()
    cut = harness.open_cube("cube.zarr").load()
    assert set(np.unique(cut.status)) == {0, 1}
    np.testing.assert_array_equal(cut.snr_out, whole.snr_out.where(cut.status == 1))
    xr.testing.assert_identical(harness.run(out="cube.zarr", cluster="inline", **SETTINGS).load(), whole)


KILLED_AT_A_WRITE = """
import os, shutil, signal, sys
import harness.study
from harness.cube.stores import DurableStore

# Each copy of the cube is extended by a fork that is killed at one later write than the last.
write, left = DurableStore.put, 0

def write_or_die(store, key, value):
    global left
    left -= 1
    if left < 0:
        os.kill(os.getpid(), signal.SIGKILL)
    write(store, key, value)

DurableStore.put = write_or_die
for writes in range(0, 200, 5):
    out = shutil.copytree("cube.zarr", f"cut-{writes}.zarr")
    left = writes
    if (child := os.fork()) == 0:
        harness.run(out=out, cluster="inline", **eval(sys.argv[1]))
        os._exit(0)
    if os.waitpid(child, 0)[1] != signal.SIGKILL:
        break
"""


@only_posix
def test_a_kill_at_any_write_of_an_extension_loses_nothing(folder, write, spawn):
    settings = {"methods": ["universal"], "signals": "blocks", "n": 64, "level": 2, "reps": 3}
    more = settings | {"methods": ["universal", "peel_c15"], "noise_shape": [1, 2]}
    before = harness.run(out="cube.zarr", cluster="inline", **settings).load()
    whole = harness.run(out="whole.zarr", cluster="inline", **more).load()
    killer = spawn(str(write("killer.py", KILLED_AT_A_WRITE)), repr(more))
    assert killer.wait(200) == 0, killer.output()
    counts = set()
    for path in sorted(folder.glob("cut-*.zarr")):
        cut = harness.open_cube(path).load()
        counts.add(int(cut.snr_out.count()))
        xr.testing.assert_equal(cut.snr_out.sel(before.snr_out.indexes), before.snr_out)
        xr.testing.assert_identical(harness.run(out=path, cluster="inline", **more).load(), whole)
    assert counts == {3, 9, 12}
    assert not list(folder.glob(".*")) + list(folder.rglob("*.partial"))


@only_posix
def test_a_full_disk_gives_a_message_and_keeps_the_cube(spawn, small_run):
    import resource

    before = small_run()
    full = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))  # noqa: E731
    words = ("n=128", "level=3", "reps=2000", "out=cube.zarr", "cluster=inline")
    run = spawn("-m", "harness", *words, preexec_fn=full)
    assert run.wait(120) == 1
    assert "error: can't write cube.zarr" in run.output()
    assert "Traceback" not in run.output()
    xr.testing.assert_identical(harness.open_cube("cube.zarr").load(), before)
