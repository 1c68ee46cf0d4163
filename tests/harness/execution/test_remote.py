"""A real `dask scheduler` and real `dask worker`s, on loopback and in folders of their own."""

import datetime
import json
import shutil
import socket

import pytest
import xarray as xr

import harness

PLUGIN = """
import os, time, harness
import gains

@harness.register_denoiser("scaled")
def scaled(noisy):
    if "STALL" in os.environ:
        open("stalled", "w").close()
        time.sleep(600)
    return gains.GAIN * noisy
"""
POSING = """
from distributed import versions

# Dask runs this file twice in one namespace.
def posing(packages, true=versions.get_package_info):
    return true(packages) | {"python": "3.2.6.final.0"}

versions.get_package_info = posing
"""
LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


@pytest.fixture
def start_scheduler(folder, spawn, wait_for):
    def start(*options):
        home = folder / "scheduler"
        home.mkdir()
        file = home / "scheduler.json"
        words = ("scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", str(file), *options)
        process = spawn("-m", "dask", *words, cwd=home)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        return process, json.loads(file.read_text())["address"]

    return start


@pytest.fixture
def start_worker(folder, spawn):
    def start(name, address, *options, **env):
        (folder / name).mkdir(exist_ok=True)
        words = ("worker", address, *LOOPBACK, "--nthreads", "1", "--no-nanny", *options)
        return spawn("-m", "dask", *words, cwd=folder / name, env=env)

    return start


def test_a_late_worker_takes_over_from_a_killed_one_with_the_plugin_gone(
    folder, write, spawn, wait_for, start_scheduler, start_worker
):
    write("client/plugin.py", PLUGIN)
    write("client/gains.py", "GAIN = 0.5")
    settings = {"methods": ["sure", "scaled"], "plugins": ["client/plugin.py"], "n": [64, 128], "reps": 3}
    expected = harness.run(out="expected.zarr", cluster="inline", **settings).load()
    _, address = start_scheduler()
    words = [f"{key}={value}" for key, value in settings.items()]
    cluster = ("cluster=remote", f"cluster.address={address}", "cluster.wait=100")
    run = spawn("-m", "harness", *words, *cluster, "out=cube.zarr", "report=false")
    wait_for(lambda: "Waiting" in run.output())
    shutil.rmtree(folder / "client")
    first = start_worker("first", address, STALL="1")
    wait_for((folder / "first" / "stalled").exists)
    first.kill()
    write("second/methods.py", "raise RuntimeError('not ours')")
    start_worker("second", address)
    assert run.wait(120) == 0, run.output()
    xr.testing.assert_identical(harness.open_cube("cube.zarr").load(), expected)


def test_missing_workers_and_wrong_installations_give_a_message(
    folder, write, spawn, wait_for, small_run, start_scheduler, start_worker
):
    scheduler, address = start_scheduler()
    with pytest.raises(harness.RunError, match="no workers for 2 s"):
        small_run(cluster={"name": "remote", "address": address, "wait": 2})
    for name, package, message in (
        ("missing", "raise ModuleNotFoundError('no harness')", "not installed there"),
        ("older", "__version__ = '0.0.1'", r"version 0\.0\.1, and the client has"),
    ):
        write(f"{name}/harness/__init__.py", package)
        worker = start_worker(name, address)
        with pytest.raises(harness.RunError, match=message):
            small_run(cluster={"name": "remote", "address": address, "wait": 100})
        worker.kill()
        worker.wait()
    run = spawn("-m", "harness", "cluster=remote", f"cluster.address={address}", "cluster.wait=5")
    wait_for(lambda: "Waiting" in run.output())
    scheduler.kill()
    assert run.wait(60) == 1
    assert "lost the connection to the scheduler" in run.output()
    assert "Traceback" not in run.output()


def test_another_python_is_named_before_any_code_is_sent(write, small_run, start_scheduler, start_worker):
    _, address = start_scheduler()
    posing = write("posing.py", POSING)
    worker = start_worker("worker", address, "--preload", str(posing))
    with pytest.raises(harness.RunError, match=r"the worker tcp://\S+ runs Python 3\.2, and this client"):
        small_run(cluster={"name": "remote", "address": address, "wait": 100})
    assert "Run out-of-band function" not in worker.output()


def test_an_unreachable_scheduler_gives_a_message(command):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        result = command("cluster=remote", f"cluster.address={address}", "cluster.wait=1")
    assert result.status == 1
    assert result.err.startswith(f"error: can't reach the scheduler at {address}")


def test_tls(folder, small_run, start_scheduler, start_worker):
    pem = str(self_signed(folder / "cluster.pem"))
    files = ("--protocol", "tls", "--tls-ca-file", pem, "--tls-cert", pem, "--tls-key", pem)
    _, address = start_scheduler(*files)
    start_worker("worker", address, *files)
    with pytest.raises(harness.RunError, match="can't reach"):
        small_run(cluster={"name": "remote", "address": address, "wait": 1})
    keys = {"tls_ca_file": pem, "tls_cert": pem, "tls_key": pem}
    cube = small_run(cluster={"name": "remote", "address": address, "wait": 100, **keys})
    assert address.startswith("tls://")
    xr.testing.assert_identical(cube, small_run("inline.zarr"))


def self_signed(path):
    pytest.importorskip("cryptography.x509", exc_type=ImportError, reason="Wine 8 lacks a DLL that it needs")
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "localhost")])
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(certificate.sign(key, hashes.SHA256()).public_bytes(pem) + secret)
    return path
