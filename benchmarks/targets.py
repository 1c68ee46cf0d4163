"""The measurements behind the table in docs/performance.md. Each gives one or more rows."""

import io
import itertools
import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from skimage.restoration import denoise_wavelet

import harness
from benchmarks import plain_loop
from benchmarks.clean import builtin
from benchmarks.datasets import CALL_SECONDS, image_benchmark
from benchmarks.measure import alternate, mirrored, run_harness, run_python
from harness.config.compose import compose


class Row(NamedTuple):
    what: str
    measured: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""


def paper() -> Iterator[Row]:
    run_harness("+sweep=quick")
    # The plain loop is sampled for as long as the sweep runs, so that a drift in speed hits both alike.
    with ThreadPoolExecutor(1) as pool:
        sweep = pool.submit(run_harness, "+sweep=paper", one_core=True, memory=True)
        samples = [_plain_seconds("paper", sampled_reps=3)]
        while not sweep.done():
            samples.append(_plain_seconds("paper", sampled_reps=3))
    pinned, plain = sweep.result(), sum(samples) / len(samples)
    detail = f"{pinned.seconds:.1f} s against {plain:,.0f} s"
    yield Row("`paper` on one core, against the plain loop", plain / pinned.seconds, "×", 50, detail=detail)
    yield Row("`paper`, the largest process", pinned.largest_bytes / 2**20, " MiB", at_most=1024)


def workers() -> Iterator[Row]:
    run_harness("+sweep=quick")
    sweep = partial(run_harness, "+sweep=paper", "report=false")
    one, two = mirrored(partial(sweep, "workers=1"), partial(sweep, "workers=2"))
    detail = f"{two:.1f} s against {one:.1f} s"
    yield Row("`paper report=false`, two workers against one", one / two, "×", 1.8, detail=detail)
    alone = partial(sweep, "cluster=inline", "n=8192")
    with ThreadPoolExecutor(2) as pool:
        one, two = mirrored(alone, lambda: [run.result() for run in (pool.submit(alone), pool.submit(alone))])
    detail = f"{two:.1f} s for both, {one:.1f} s for one"
    yield Row("The machine's own limit: two separate runs at once", 2 * one / two, "×", detail=detail)


def plugin() -> Iterator[Row]:
    """The same threshold as a plain and as a batched plugin: what differs is the cost of the calls."""
    calls = 100_000
    harness.register_threshold("plain")(lambda coeffs: 3 * coeffs.noise_sigma)
    harness.register_threshold("batched", batched=True)(lambda batch: 3 * batch.noise_sigma)
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(io.StringIO()):
        settings: dict[str, Any] = {"signals": "blocks", "n": 64, "reps": calls, "cluster": "inline"}
        run = partial(harness.run, out=f"{folder}/cube.zarr", overwrite=True, **settings)
        plain, batched = alternate(11, partial(run, methods="plain"), partial(run, methods="batched"))
    yield Row("A call of a plain threshold plugin", (plain - batched) / calls * 1e6, " µs", at_most=10)


def images() -> Iterator[Row]:
    words = ("+sweep=images", "metrics=[]", "report=false")
    run_harness(*words, "reps=1")
    own_reps = compose("images", {})["reps"]
    per_rep = _plain_seconds("images", sampled_reps=2) / own_reps
    for reps in (own_reps, 20, 100):
        ours, plain = run_harness(*words, f"reps={reps}", one_core=True).seconds, per_rep * reps
        what = f"`images metrics=[] reps={reps}` on one core, against the plain loop"
        yield Row(what, plain / ours, "×", 10, detail=f"{ours:.1f} s against {plain:.0f} s")


def denoise() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    inputs = {
        "2²⁰ samples": 5 * builtin("doppler", 2**20) + rng.normal(size=2**20),
        "2048² pixels": np.kron(builtin("camera", 512), np.ones((4, 4))) + rng.normal(0, 20, (2048, 2048)),
    }
    for (size, noisy), (ours, theirs) in itertools.product(
        inputs.items(), {"universal": "VisuShrink", "bayes_shrink": "BayesShrink"}.items()
    ):
        own, peer = alternate(
            5,
            partial(harness.denoise, noisy, ours, wavelet="sym8", level=5),
            partial(denoise_wavelet, noisy, wavelet="sym8", wavelet_levels=5, method=theirs),
        )
        detail = f"{own * 1e3:.0f} ms against {peer * 1e3:.0f} ms"
        yield Row(f"`denoise`, `{ours}`, {size}, against scikit-image", peer / own, "×", 1.5, detail=detail)


def start() -> Iterator[Row]:
    commands = {
        "`--help`": (partial(run_harness, "--help"), 0.5),
        "A misspelt key": (partial(run_harness, "+sweep=paper", "rep=3", status=2), 0.5),
        "`quick`, report included": (partial(run_harness, "+sweep=quick"), 6),
    }
    imports = partial(run_python, ["-c", "import xarray, distributed, numba"])
    reference, *times = alternate(5, imports, *(command for command, _ in commands.values()))
    for (what, (_, limit)), seconds in zip(commands.items(), times, strict=True):
        detail = f"{seconds:.2f} s against {reference:.2f} s"
        yield Row(f"{what}, against the import", seconds / reference, "×", at_most=limit, detail=detail)


def growth() -> Iterator[Row]:
    words = ("+sweep=paper", "n=256")
    run_harness("+sweep=quick")
    small, large = (run_harness(*words, f"reps={reps}", memory=True) for reps in (200, 2000))
    detail = f"{large.client_bytes / 2**20:.0f} MiB against {small.client_bytes / 2**20:.0f} MiB"
    memory = large.client_bytes / small.client_bytes
    yield Row("Ten times the repetitions, the client's memory", memory, "×", at_most=1.25, detail=detail)
    detail = f"{large.seconds:.1f} s against {small.seconds:.1f} s"
    yield Row(
        "Ten times the repetitions, time", large.seconds / small.seconds, "×", at_most=10, detail=detail
    )


def overhead() -> Iterator[Row]:
    """24 more images at three levels: all that is done for an image counts, and the start doesn't.

    The method sleeps, so all CPU time is the harness's. That figure holds on a busy machine too.
    """

    def cost(count: int, cluster: str) -> np.ndarray:
        before = os.times()
        wall = image_benchmark(count, "methods=[slow]", cluster).seconds
        used = np.subtract(os.times(), before)
        return np.array([wall - 3 * count * CALL_SECONDS, used[2] + used[3]])

    image_benchmark(1, "methods=[identity]", "cluster=inline")
    for cluster in ("cluster=inline", "workers=1"):
        added = (cost(25, cluster) - cost(1, cluster)) / (3 * 24)
        for clock, seconds in zip(("Wall", "CPU"), added.tolist(), strict=True):
            what = f"{clock} time added to a method of {CALL_SECONDS} s on 512² pixels, `{cluster}`"
            detail = f"{seconds * 1e3:.0f} ms a call"
            yield Row(what, 100 * seconds / CALL_SECONDS, "%", at_most=10, detail=detail)


def data_set() -> Iterator[Row]:
    words = ("methods=[identity]", "sigma=25", "workers=1")
    small, large = (image_benchmark(count, *words, memory=True).client_bytes for count in (100, 1000))
    detail = f"{large / 2**20:.0f} MiB against {small / 2**20:.0f} MiB"
    yield Row(
        "1,000 images against 100, the client's memory", large / small, "×", at_most=1.25, detail=detail
    )


def _plain_seconds(sweep: str, sampled_reps: int) -> float:
    """The plain loop's time for a sweep, from a few repetitions of every one of its cells."""
    config = compose(sweep, {})
    axes = [np.atleast_1d(config[key]).tolist() for key in ("signals", "n", "noise_shape", "snr_db")]
    cleans = {(name, n): builtin(name, n) for name, n in itertools.product(*axes[:2])}
    start = time.thread_time()
    for name, n, shape, snr_db in itertools.product(*axes):
        plain_loop.study_cell(cleans[name, n], shape, snr_db, sampled_reps, config["noise_domain"])
    return float((time.thread_time() - start) * config["reps"] / sampled_reps)


TARGETS = {
    each.__name__: each
    for each in (paper, workers, plugin, images, denoise, start, growth, overhead, data_set)
}
