"""The job scripts that the queues are given, caught by stand-ins for `sbatch` and `qsub`."""

import os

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
        ("sge", "qsub", ["#$ -q short", "#$ -P lab", "h_rt=00:20:00"]),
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
