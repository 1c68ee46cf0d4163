"""What a call may take and start, and what a worker is sent."""

import collections
import json

import numpy as np
import psutil
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import harness
from harness.execution import worker

DEMANDING = """
import json, os, time, harness, threadpoolctl

def noting(name):
    def method(noisy):
        start = time.time()
        time.sleep(0.03)
        note = [name, start, time.time(), os.environ["OMP_NUM_THREADS"], os.getenv("CUDA_VISIBLE_DEVICES")]
        with open(f"calls-{os.getpid()}", "a") as file:
            print(json.dumps(note), file=file)
        return noisy
    return method

harness.register_denoiser("plain")(noting("plain"))
harness.register_denoiser("wide", resources={"cores": 2})(noting("wide"))
harness.register_denoiser("gpu", resources={"GPU": 1})(noting("gpu"))
"""
PARALLEL = """
import multiprocessing, os, time, harness, joblib, numpy as np
import gains

def scaled(part):
    if "STALL" in os.environ:
        open("stalled", "w").close()
        time.sleep(600)
    return gains.GAIN * part

@harness.register_denoiser("pooled", files=["weights.txt"], setup=open)
def pooled(noisy, model):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return np.concatenate(pool.map(scaled, np.split(noisy, 2)))

@harness.register_denoiser("jobs")
def jobs(noisy):
    return np.concatenate(joblib.Parallel(2)(map(joblib.delayed(scaled), np.split(noisy, 2))))

harness.register_denoiser("serial")(lambda noisy: gains.GAIN * noisy)
"""
TINY = {"signals": "blocks", "n": 64, "level": 2}


def test_no_more_calls_run_at_once_than_fit_and_each_has_its_threads(write, folder, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "5,6")
    plugin = write("demanding.py", DEMANDING)
    cube = harness.run(methods=["plain", "wide", "gpu"], plugins=str(plugin), workers=2, reps=12, **TINY)
    calls = [json.loads(line) for file in folder.glob("calls-*") for line in file.read_text().splitlines()]
    assert len(calls) == 36
    for _, moment, *_ in calls:
        running = collections.Counter(name for name, start, stop, *_ in calls if start <= moment < stop)
        assert running["gpu"] <= 1
        assert running["plain"] + running["gpu"] + 2 * running["wide"] <= 2
    settings = {(name, threads, gpus) for name, _, _, threads, gpus in calls}
    assert settings == {("plain", "1", "5,6"), ("wide", "2", "5,6"), ("gpu", "1", "5")}
    assert cube.attrs["methods"]["wide"]["resources"] == {"cores": 2}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"methods": "wide", "workers": 1}, "takes cores=2, and a worker has 1. Raise workers"),
        ({"methods": "gpu", "cluster.resources.GPU": 0.5}, "takes GPU=1, and a worker has 0.5"),
        ({"methods": "gpu", "cluster.resources": {"GPU": "two"}}, "GPU must be a positive number"),
    ],
)
def test_a_method_that_no_worker_has_room_for_is_refused(write, settings, message):
    with pytest.raises(harness.InputError, match=message):
        harness.run(plugins=str(write("demanding.py", DEMANDING)), **TINY | settings)


def test_inline_calls_get_the_threads_that_they_declare(small_run):
    import threadpoolctl

    def threads(coeffs):
        return max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())

    harness.register_threshold("one")(threads)
    harness.register_threshold("two", resources={"cores": 2})(threads)
    with threadpoolctl.threadpool_limits(3):
        found = small_run(methods=["one", "two"], signals="blocks", reps=1).threshold
    assert found.values.ravel().tolist() == [1, 1, 2, 2]


@pytest.fixture
def parallel(write):
    write("gains.py", "GAIN = 0.5")
    write("weights.txt", "1")
    return str(write("parallel.py", PARALLEL))


def test_a_plugin_may_use_multiprocessing_and_joblib(parallel):
    cube = harness.run(methods=["pooled", "jobs", "serial"], plugins=parallel, workers=1, reps=1, **TINY)
    assert (cube.status == 1).all()
    assert len(set(cube.mse.values.ravel())) == 1


def test_a_killed_run_leaves_no_process_of_a_plugin_and_no_copy_of_its_files(
    parallel, spawn, wait_for, folder
):
    (temporary := folder / "temporary").mkdir()
    words = ("methods=pooled", "plugins=parallel.py", "workers=1", *(f"{k}={v}" for k, v in TINY.items()))
    run = spawn("-m", "harness", *words, env={"STALL": "1", "TMPDIR": str(temporary)})
    wait_for((folder / "stalled").exists)
    family = psutil.Process(run.pid).children(recursive=True)
    assert len(family) >= 2
    assert list(temporary.rglob("weights.txt"))
    run.kill()

    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    wait_for(lambda: not any(map(is_alive, family)), 30)
    assert psutil.WINDOWS or not list(temporary.rglob("weights.txt"))


def test_a_users_cluster_gets_each_file_once_and_stays_open(small_run, write, folder, monkeypatch):
    for k in range(3):
        np.save(f"signal{k}.npy", np.random.default_rng(k).normal(size=128))
    write("weights.txt", "2")
    harness.register_threshold("net", files=[folder / "weights.txt"], setup=np.loadtxt)(
        lambda c, model: model
    )
    harness.register_threshold("gpu", resources={"GPU": 1})(lambda c: 1.0)
    settings = {"methods": ["net", "sure"], "signals": [f"signal{k}.npy" for k in range(3)]}
    expected = small_run("inline.zarr", **settings)
    sent, supply = collections.Counter(), worker.supply
    monkeypatch.setattr(worker, "supply", lambda *given: (sent.update(list(given[2])), supply(*given))[1])
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        xr.testing.assert_identical(small_run(cluster=client, **settings), expected)
        assert list(sent.values()) == [1] * 5
        with pytest.raises(harness.RunError, match="no workers with cores=1, GPU=1 for 1 s"):
            small_run("gpu.zarr", methods="gpu", cluster=cluster, **{"cluster.wait": 1})
        assert client.submit(int).result() == 0
