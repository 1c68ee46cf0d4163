"""Workers as jobs of SLURM, PBS or SGE: what each job asks for, and replacing those that have ended."""

import logging
import math
from typing import Any

import dask
import dask_jobqueue
from dask.utils import parse_bytes

from harness.core.plan import JOB_QUEUES, Cluster
from harness.core.resources import CORES
from harness.errors import InputError, describe

_DASHBOARD = "127.0.0.1:0"
log = logging.getLogger(__name__)


class Jobs:
    """A dask-jobqueue cluster that is kept at the number of jobs that `workers` needs."""

    def __init__(self, cluster: Cluster) -> None:
        try:
            arguments = job_arguments(cluster)
            self.cluster = getattr(dask_jobqueue, JOB_QUEUES[cluster.name])(**arguments)
        except (TypeError, ValueError) as error:
            raise InputError(f"cluster={cluster.name}: {describe(error)}") from error
        self._count = math.ceil((cluster.workers or 1) / arguments["cores"])
        self._is_refused = False

    def submit(self) -> None:
        self.cluster.sync(self._submit)

    def replace_ended(self) -> None:
        """Submit a job for each that has ended. Dask forgets such a job, but does not replace it."""
        if len(self.cluster.workers) < self._count and not self._is_refused:
            log.info("Replacing jobs that have ended: %d.", self._count - len(self.cluster.workers))
            try:
                self.submit()
            except (RuntimeError, OSError) as error:
                self._is_refused = True
                log.warning("warning: the queue refuses new jobs (%s).", describe(error))

    async def _submit(self) -> None:
        # `scale` alone submits in the background, where a job that the queue refuses is only a long wait.
        self.cluster.scale(jobs=self._count)
        await self.cluster


def job_arguments(cluster: Cluster) -> dict[str, Any]:
    """The arguments of dask-jobqueue's cluster class: the user's, else the site's, else our defaults.

    What is None here, dask-jobqueue takes from the site's `jobqueue.yaml` by itself.
    """
    settings, options = cluster.settings, dict(cluster.settings["options"])

    def site(key: str) -> Any:
        return dask.config.get(f"jobqueue.{options.get('config_name', cluster.name)}.{key}", None)

    cores = options.pop("cores", None) or settings["cores"] or site("cores") or 1
    memory = options.pop("memory", None) or settings["memory"] or site("memory") or f"{2 * cores}GB"
    scheduler = {"dashboard_address": _DASHBOARD} | (site("scheduler-options") or {})
    if settings["host"]:
        scheduler = {key: value for key, value in scheduler.items() if key != "interface"}
        scheduler["host"] = settings["host"]
    words = [*(site("worker-extra-args") or ()), *options.pop("worker_extra_args", ())]
    resources = {CORES: cores // options.get("processes", 1)} | settings["resources"]
    arguments = {
        "cores": cores,
        "memory": memory,
        "walltime": settings["walltime"],
        "queue": settings["queue"],
        "project" if cluster.name == "sge" else "account": settings["account"],
        # The threads of one worker drive the sandboxes, so they share what the job has and is sent.
        "processes": 1,
        "job_name": "peelbench",
        "scheduler_options": scheduler | options.pop("scheduler_options", {}),
        "worker_extra_args": ["--dashboard-address", _DASHBOARD, *_with_resources(words, resources)],
    }
    if cluster.name == "sge":
        # dask-jobqueue asks SGE for neither cores nor memory, since their names differ between sites.
        directives = options.pop("job_extra_directives", None) or site("job-extra-directives") or []
        has_slots = cores == 1 or any(each.strip().startswith("-pe ") for each in directives)
        arguments["job_extra_directives"] = [*directives, *([] if has_slots else [f"-pe smp {cores}"])]
        for_each_slot = math.ceil(parse_bytes(memory) / cores / 2**20)
        arguments["resource_spec"] = site("resource-spec") or f"mem_free={for_each_slot}M"
    return arguments | options


def _with_resources(words: list[str], resources: dict[str, float]) -> list[str]:
    """Add to a worker's arguments. Of two `--resources`, Dask would read only the last."""
    if not any("--resources" in str(word) for word in words):
        return [*words, "--resources", ",".join(f"{name}={amount:g}" for name, amount in resources.items())]
    if resources.keys() != {CORES}:
        raise InputError("cluster.resources and --resources among the workers' arguments clash. Keep one.")
    return words
