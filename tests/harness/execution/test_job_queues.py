"""The job scripts that the queues are given, caught by stand-ins for `sbatch` and `qsub`."""

import os

import dask
import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a shell")


@pytest.mark.parametrize(
    ("cluster", "submit", "directives"),
    [
        (
            "slurm",
            "sbatch",
            ["#SBATCH -p short", "#SBATCH -A lab", "#SBATCH -t 00:20:00", "--cpus-per-task=2"],
        ),
        ("pbs", "qsub", ["#PBS -q short", "#PBS -A lab", "walltime=00:20:00", "ncpus=2"]),
        ("sge", "qsub", ["#$ -q short", "#$ -P lab", "h_rt=00:20:00", "-pe smp 2", "mem_free=1908M"]),
    ],
)
def test_the_job_script_and_the_queues_refusal(
    command, write, folder, monkeypatch, cluster, submit, directives
):
    write(f"bin/{submit}", '#!/bin/sh\ncp "$1" job.sh\necho "no such queue" >&2\nexit 1').chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}")
    settings = ("queue=short", "account=lab", "walltime=00:20:00", "cores=2", "host=127.0.0.1", "wait=20")
    result = command(f"cluster={cluster}", *(f"cluster.{setting}" for setting in settings))
    assert result.status == 1
    assert "no such queue" in result.err
    script = (folder / "job.sh").read_text()
    for expected in (*directives, "tcp://127.0.0.1:", "--nthreads 2", "--resources cores=2"):
        assert expected in script


def test_the_sites_settings_apply_unless_the_user_has_others(command, write, folder, monkeypatch):
    write("bin/sbatch", '#!/bin/sh\ncp "$1" job.sh\nexit 1').chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}")
    site = {"cores": 3, "memory": "5GiB", "walltime": "07:00:00", "worker-extra-args": ["--lifetime", "6h"]}
    site["scheduler-options"] = {"host": "127.0.0.1", "contact_address": "tcp://localhost:1"}
    pytest.importorskip("dask_jobqueue")
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in site.items()}):
        assert command("cluster=slurm", "cluster.walltime=00:20:00").status == 1
    script = (folder / "job.sh").read_text()
    for expected in ("--cpus-per-task=3", "--mem=5G", "-t 00:20:00", "--lifetime 6h", "tcp://localhost:1"):
        assert expected in script
