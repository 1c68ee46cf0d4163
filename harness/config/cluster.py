"""Where a sweep is to run, checked before anything is started."""

import os
from collections.abc import Mapping
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from harness.core import values
from harness.core.plan import JOB_QUEUES, Cluster, Study
from harness.core.resources import CORES, Demand, checked_resources
from harness.errors import InputError

_LOCAL_WAIT = 120.0


def parse_cluster(config: Mapping[str, Any], workers: Any) -> Cluster:
    settings = dict(config)
    name = settings.pop("name")
    wait = values.positive("cluster.wait", settings.pop("wait", _LOCAL_WAIT))
    if workers is not None:
        most = 10_000 if name in JOB_QUEUES else max(64, 4 * (os.cpu_count() or 1))
        workers = values.integer("workers", workers, 1, most)
        if name == "remote" or (name == "inline" and workers > 1):
            raise InputError(f"workers={workers} has no effect with cluster={name}, which starts no workers.")
    if "resources" in settings:
        settings["resources"] = checked_resources("cluster.resources", settings["resources"])
        if CORES in settings["resources"]:
            raise InputError("cluster.resources can't set cores. Use workers, or cluster.cores for a queue.")
    if name == "local":
        # Only here, so that a refusal does not wait for Dask to load.
        from dask.system import CPU_COUNT

        workers = workers or CPU_COUNT
        settings["dashboard_port"] = values.integer(
            "cluster.dashboard_port", settings["dashboard_port"], 0, 65535
        )
    elif name == "remote":
        _check_remote(settings)
    elif name in JOB_QUEUES:
        if settings["cores"] is not None:
            settings["cores"] = values.integer("cluster.cores", settings["cores"], 1, 4096)
        if not isinstance(settings["options"], dict):
            raise InputError(f"cluster.options must be a mapping, not {settings['options']!r}.")
        if not isinstance(settings["walltime"], str | None):
            raise InputError(
                f"cluster.walltime must be text such as '01:00:00', not {settings['walltime']!r}."
            )
        if find_spec("dask_jobqueue") is None:
            raise InputError(f"cluster={name} needs dask-jobqueue: pip install dask-jobqueue")
    return Cluster(name, workers, wait, settings)


def fitted(cluster: Cluster, study: Study) -> Cluster:
    """Refuse a method that no worker will have room for.

    Unless it is told otherwise, this computer is taken to have as much of a resource as one call needs.
    """
    room = dict(cluster.settings.get("resources", {}))
    if cluster.name == "local":
        room = dict(Demand.of(demand.amounts for demand in study.demands).others) | room
        cluster = replace(cluster, settings=cluster.settings | {"resources": dict(room)})
    key = "workers" if cluster.name == "local" else "cluster.cores"
    room[CORES] = cluster.workers if cluster.name == "local" else cluster.settings.get("cores")
    for method, demand in zip(study.methods, study.demands, strict=True):
        for name, amount in demand.amounts.items():
            if amount > (room.get(name) or amount):
                raise InputError(
                    f"the {method} takes {name}={amount:g}, and a worker has {room[name]:g}. "
                    f"Raise {key if name == CORES else 'cluster.resources'}."
                )
    return cluster


def _check_remote(settings: dict[str, Any]) -> None:
    if settings["address"] is None:
        raise InputError("cluster=remote needs the scheduler's address: cluster.address=tcp://host:8786")
    address = settings["address"] = values.text("cluster.address", settings["address"])
    for key in ("tls_ca_file", "tls_cert", "tls_key"):
        if settings[key] is None:
            continue
        if not Path(values.text(f"cluster.{key}", settings[key])).is_file():
            raise InputError(f"cluster.{key}: the file {settings[key]} does not exist.")
        if not address.startswith(("tls://", "wss://")):
            raise InputError(f"cluster.{key} needs an address that starts with tls://, not {address}.")
