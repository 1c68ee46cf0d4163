"""Starting, reaching and stopping each kind of Dask cluster."""

import logging
import socket
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
from distributed import Client, Scheduler, Security, SpecCluster, Worker

from harness.core.plan import JOB_QUEUES, Cluster
from harness.errors import InputError, RunError, describe
from harness.execution.open_files import allow_open_files

LOOPBACK = "127.0.0.1"
_DASK_SETTINGS = {
    # The work is in the sandboxes, so Dask's frequent looks at its own processes only take time from it.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.admin.system-monitor.gil.enabled": False,
    # Dask keeps its last messages for debugging, and with them the arguments of their tasks.
    "distributed.admin.low-level-log-length": 4,
    "distributed.admin.large-graph-warning-threshold": "1 TB",
}
_NOISY_LOGGERS = (
    *("asyncio", "bokeh", "tornado", "tornado.application", "distributed"),
    *("distributed.client", "distributed.scheduler", "distributed.core", "distributed.worker"),
)
log = logging.getLogger(__name__)


@contextmanager
def connect(cluster: Cluster) -> Iterator[Client]:
    """A client of the cluster. What this starts, it also stops."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_DASK_SETTINGS))
        stack.enter_context(_quiet_dask())
        try:
            if cluster.name == "remote":
                client = _reach(cluster)
            else:
                started = (
                    _start_local(cluster, stack) if cluster.name == "local" else _start_jobs(cluster, stack)
                )
                client = Client(started, set_as_default=False, direct_to_workers=cluster.name == "local")
                log.info("Dashboard: %s", started.dashboard_link)
        except (InputError, RunError):
            raise
        except Exception as error:
            reason = describe(error.__cause__ or error)
            raise RunError(f"can't start cluster={cluster.name}: {reason}") from error
        stack.callback(_close, client)
        yield client


def job_arguments(cluster: Cluster) -> dict[str, Any]:
    """The arguments of dask-jobqueue's cluster class."""
    settings = cluster.settings
    options = dict(settings["options"])
    scheduler = {"dashboard_address": f"{LOOPBACK}:0"} | (
        {"host": settings["host"]} if settings["host"] else {}
    )
    account = "project" if cluster.name == "sge" else "account"
    arguments = {
        **{key: settings[key] for key in ("cores", "memory", "walltime", "queue")},
        account: settings["account"],
        "processes": settings["cores"],
        "job_name": "peelbench",
        "scheduler_options": scheduler | options.pop("scheduler_options", {}),
        "worker_extra_args": [
            *("--dashboard-address", f"{LOOPBACK}:0"),
            *options.pop("worker_extra_args", []),
        ],
    }
    return arguments | options


def _start_local(cluster: Cluster, stack: ExitStack) -> Any:
    port = cluster.settings["dashboard_port"]
    with socket.socket() as probe:
        if port and probe.connect_ex((LOOPBACK, port)) == 0:
            raise InputError(f"cluster.dashboard_port={port} is in use. Choose another, or 0 for any.")
    workers = cluster.workers or 1
    allow_open_files(workers)
    # After Ctrl-Z or a laptop's sleep, the scheduler would take its workers for dead.
    stack.enter_context(dask.config.set({"distributed.scheduler.worker-ttl": None}))
    # Each worker computes in the process of its sandbox, so it needs no second one to pass bytes along.
    # `LocalCluster` can't keep a worker's web server on loopback without loading a dashboard for it.
    server = {"host": LOOPBACK, "port": 0, "dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    worker = {"cls": Worker, "options": server | {"nthreads": 1, "memory_limit": None}}
    dashboard = {"dashboard": True, "dashboard_address": f"{LOOPBACK}:{port}"}
    local = SpecCluster(
        scheduler={"cls": Scheduler, "options": server | dashboard},
        workers=dict.fromkeys(range(workers), worker),
        silence_logs=logging.CRITICAL,
    )
    stack.callback(_close, local)
    return local


def _start_jobs(cluster: Cluster, stack: ExitStack) -> Any:
    import dask_jobqueue

    try:
        jobs = getattr(dask_jobqueue, JOB_QUEUES[cluster.name])(**job_arguments(cluster))
    except (TypeError, ValueError) as error:
        raise InputError(f"cluster={cluster.name}: {describe(error)}") from error
    stack.callback(_close, jobs)

    async def submit() -> None:
        # `scale` alone submits in the background, where a job that the queue refuses is only a long wait.
        jobs.scale(cluster.workers)
        await jobs

    jobs.sync(submit)
    return jobs


def _reach(cluster: Cluster) -> Client:
    settings = cluster.settings
    files = {
        "tls_ca_file": settings["tls_ca_file"],
        "tls_client_cert": settings["tls_cert"],
        "tls_client_key": settings["tls_key"],
    }
    security = Security(**{key: path for key, path in files.items() if path})
    try:
        return Client(settings["address"], timeout=cluster.wait, security=security, set_as_default=False)
    except (OSError, TypeError, ValueError, RuntimeError) as error:
        reason = describe(error.__cause__ or error)
        raise RunError(f"can't reach the scheduler at {settings['address']} ({reason}).") from error


def _close(thing: Any) -> None:
    """A cluster that is already gone must not hide the reason why the run ended."""
    with suppress(Exception):
        thing.close(timeout=10)


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for every lost connection. What matters of that, the run says itself."""
    loggers = [logging.getLogger(name) for name in _NOISY_LOGGERS]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
