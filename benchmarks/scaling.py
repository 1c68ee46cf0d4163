"""The measurements behind "How far it scales" in docs/clusters.md: `python -m benchmarks.scaling NAME`."""

import argparse
import io
import os
import pickle
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, redirect_stderr
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from distributed import Client, LocalCluster
from PIL import Image

import harness
from benchmarks.__main__ import line
from benchmarks.targets import Row
from harness.config.compose import compose
from harness.config.planning import plan
from harness.core.grid import Block, Scores
from harness.execution.costs import Stopwatch
from harness.execution.sandbox import Sandbox

_CALL, _CALLS_EACH = 1.0, 16
"""Seconds of a slow call, and how many of those there are for each worker."""
_BLOCKS = 300
"""How many of the paper's blocks the writer is timed on."""
_SLEEPING = """
import os, time, harness

def all_have_started():
    # On a few cores, the sandboxes take turns to load. On a cluster, each has a core of its own.
    open(f"ready-{os.getpid()}", "w").close()
    while sum(name.startswith("ready-") for name in os.listdir()) < int(os.environ["SANDBOXES"]):
        time.sleep(0.05)

@harness.register_denoiser("sleep", setup=all_have_started)
def sleep(noisy, model, seconds, copy=0):
    start = time.time()
    time.sleep(seconds)
    with open(f"calls-{os.getpid()}", "a") as file:
        print(start, time.time(), file=file)
    return noisy
"""
_WEIGHED = """
import harness, numpy as np

@harness.register_denoiser("net", files=["weights.npy"], setup=np.load)
def net(noisy, model):
    return noisy / 2
"""


def busy(along: str, workers: int) -> Iterator[Row]:
    """A method sleeps, and notes when. So many workers then fit on two cores."""
    calls, slow = _CALLS_EACH * workers, f"{{name: sleep, label: slow, seconds: {_CALL}"
    fast = f"{{name: sleep, seconds: {_CALL / 1000}, copy: [1,2,3]}}"
    grid = {
        "repetitions": (f"methods=[{slow}}}]", "signals=blocks", f"reps={calls}"),
        "files": (f"methods=[{slow}}}]", "signals=[files]", "reps=1"),
        "methods": (f"methods=[{slow}, copy: range({calls})}}]", "signals=blocks", "reps=1"),
        "mixed": (f"methods=[{fast},{slow}}}]", "signals=[blocks,bumps]", f"reps={calls // 2}"),
    }[along]
    Path("sleeping.py").write_text(_SLEEPING)
    Path("files").mkdir()
    for number in range(calls if along == "files" else 0):
        np.save(f"files/{number}.npy", np.random.default_rng(number).normal(size=256))
    words = ("plugins=sleeping.py", "n=256", "level=3", f"workers={workers}", "report=false", *grid)
    environment = os.environ | {"SANDBOXES": str(workers)}
    with subprocess.Popen(
        [sys.executable, "-m", "harness", *words],
        env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
    ) as run:  # fmt: skip
        said = [(time.time(), text) for text in run.stderr or ()]
    if run.returncode:
        raise RuntimeError("".join(text for _, text in said))
    starts, stops = np.concatenate([np.loadtxt(file, ndmin=2) for file in Path().glob("calls-*")]).T
    span = stops.max() - starts.min()
    errors = [
        f"{60 * int(left[1]) + int(left[2])} s for {stops.max() - when:.0f}"
        for when, text in said
        if when < stops.max() and (left := re.search(r"(\d+):(\d+) left", text))
    ]
    what = f"{workers} workers busy, " + (
        "one method 1,000× slower" if along == "mixed" else f"along {along}"
    )
    share = 100 * (stops - starts).sum() / (workers * span)
    yield Row(what, share, "%", 90, detail=f"{span:.1f} s; time left given as {', '.join(errors)}")


def sent() -> Iterator[Row]:
    """The scheduler and each of two workers are hosts in network namespaces. It needs root, and `ip`."""
    _write_images(68, (321, 481))
    np.save("weights.npy", np.random.default_rng(0).random(2_500_000))
    Path("net.py").write_text(_WEIGHED)
    needed = 68 * 321 * 481 * 8 + Path("weights.npy").stat().st_size
    hub, *hosts = names = [f"peelbench-{os.getpid()}-{number}" for number in range(3)]

    def inside(host: str, *words: str) -> list[str]:
        return ["ip", "netns", "exec", host, *words]

    def ip(words: str) -> None:
        subprocess.run(["ip", *words.split()], check=True)

    with ExitStack() as stack:

        def start(host: str, *words: str) -> None:
            command = inside(host, sys.executable, "-m", "dask", *words, "--no-dashboard")
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.terminate)

        for name in names:
            ip(f"netns add {name}")
            stack.callback(ip, f"netns delete {name}")
            ip(f"-n {name} link set lo up")
        start(hub, "scheduler", "--host", "0.0.0.0")
        for number, host in enumerate(hosts):
            ip(f"-n {hub} link add to{number} type veth peer name link0 netns {host}")
            for name, device, last in ((hub, f"to{number}", 1), (host, "link0", 2)):
                ip(f"-n {name} address add 10.0.{number}.{last}/24 dev {device}")
                ip(f"-n {name} link set {device} up")
            options = ("--host", f"10.0.{number}.2", "--nthreads", "1", "--no-nanny")
            start(host, "worker", f"tcp://10.0.{number}.1:8786", *options)
        words = ["signals=[images]", "n=null", "sigma=[15,25,50]", "noise=[gaussian,coloured]", "reps=2"]
        words += ["methods=net", "plugins=net.py", "report=false", "cluster.wait=120"]
        remote = ("cluster=remote", "cluster.address=tcp://127.0.0.1:8786")
        run = inside(hub, sys.executable, "-m", "harness", *words, *remote)
        if (ended := subprocess.run(run, capture_output=True, text=True)).returncode:
            raise RuntimeError(ended.stderr)
        counter = ("cat", "/sys/class/net/link0/statistics/rx_bytes")
        received = [int(subprocess.check_output(inside(host, *counter))) for host in hosts]
    detail = f"{' and '.join(f'{each / 1e6:.0f}' for each in received)} MB, against {needed / 1e6:.0f} MB"
    what = "Bytes to a worker, against one copy of 68 images and the weights"
    yield Row(what, max(received) / needed, "×", at_most=1.05, detail=detail)


def writer() -> Iterator[Row]:
    """Workers answer at once with a stored block. The scheduler is in the client, as with a job queue."""
    study, blocks = plan(compose("paper", {})).study, []
    cases = list(study.grid.cases())
    cells = np.ones((*study.grid.block_shape, study.grid.reps), bool)
    Stopwatch().score(study, Block(cases[0], range(1), cells[..., :1]))
    start = time.process_time()
    for case in cases[10::20]:
        blocks.append(Stopwatch().score(study, Block(case, range(study.grid.reps), cells)))
    computing = (time.process_time() - start) / len(blocks)
    stored = replace(blocks[0], spent=np.mean([each.spent for each in blocks], axis=0))
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=4, **loopback) as cluster,
        Client(cluster, direct_to_workers=True) as client,
    ):
        client.run(_answer_with, stored)
        shapes = np.linspace(0.2, 4, _BLOCKS)
        with redirect_stderr(io.StringIO()):
            harness.run("paper", n=8192, noise_shape=shapes, cluster=client, out="cube.zarr")
    # A block is stored when its status is written. The first and the last tenth are the start and the end.
    stored_at = sorted(path.stat().st_mtime for path in Path("cube.zarr/status").glob("c.*"))
    middle = stored_at[_BLOCKS // 10 : -_BLOCKS // 10]
    wall = (middle[-1] - middle[0]) / (len(middle) - 1)
    detail = f"a block takes a worker {computing * 1e3:.0f} ms, and one is stored every {wall * 1e3:.1f} ms"
    yield Row("Workers on `paper` that one client keeps up with", computing / wall, "", 64, detail=detail)


def _answer_with(stored: Scores) -> None:
    def run(sandbox: Sandbox, request: bytes) -> bytes:
        block = pickle.loads(request)
        reps = slice(len(block.reps))
        status = block.missing.astype(np.uint8)
        values = {name: array[..., reps] for name, array in stored.values.items()}
        spent = stored.spent * status.sum() / stored.status.size
        return pickle.dumps(Scores(block, status, values, spent=spent), pickle.HIGHEST_PROTOCOL)

    patched: Any = Sandbox
    patched.run = run


def _write_images(count: int, shape: tuple[int, int]) -> None:
    Path("images").mkdir(exist_ok=True)
    for number in range(count):
        pixels = np.random.default_rng(number).integers(0, 256, shape, np.uint8)
        Image.fromarray(pixels).save(f"images/{number:04}.png", compress_level=0)


MEASUREMENTS: dict[str, Callable[[], Iterator[Row]]] = {
    **{
        f"{along}{workers}": partial(busy, along, workers)
        for workers in (16, 32)
        for along in ("repetitions", "files", "methods", "mixed")
    },
    **{each.__name__: each for each in (sent, writer)},
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.scaling", description=__doc__)
    parser.add_argument(
        "names", nargs="+", metavar="NAME", choices=MEASUREMENTS, help=", ".join(MEASUREMENTS)
    )
    names = parser.parse_args().names
    print("| What | Target | Measured | From |\n|---|---|---|---|")
    for name in names:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for row in MEASUREMENTS[name]():
                print(line(row), flush=True)


if __name__ == "__main__":
    main()
