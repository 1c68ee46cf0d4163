"""Starting, reaching and stopping each kind of Dask cluster."""

import logging
import socket
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import dask
from distributed import Client, Scheduler, Security, SpecCluster, Worker

from harness.core.plan import Cluster
from harness.core.resources import CORES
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
    # Each task names its worker, and a result is fetched once.
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
}
_NOISY_LOGGERS = (
    *("asyncio", "bokeh", "tornado", "tornado.application", "distributed"),
    *("distributed.client", "distributed.scheduler", "distributed.core", "distributed.worker"),
)
log = logging.getLogger(__name__)


class Connection(NamedTuple):
    """A client, and what to call now and then so that its cluster keeps its workers."""

    client: Client
    upkeep: Callable[[], None] = lambda: None


@contextmanager
def connect(cluster: Cluster) -> Iterator[Connection]:
    """Connect to the cluster. What this starts, it also stops, and a user's own client stays open."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_DASK_SETTINGS))
        stack.enter_context(_quiet_dask())
        try:
            connection = _connection(cluster, stack)
        except (InputError, RunError):
            raise
        except Exception as error:
            reason = describe(error.__cause__ or error)
            raise RunError(f"can't start cluster={cluster.name}: {reason}") from error
        if connection.client is not cluster.settings.get("object"):
            stack.callback(_close, connection.client)
        yield connection


def _connection(cluster: Cluster, stack: ExitStack) -> Connection:
    if given := cluster.settings.get("object"):
        return Connection(given if isinstance(given, Client) else Client(given, set_as_default=False))
    if cluster.name == "remote":
        return Connection(_reach(cluster))
    if cluster.name == "local":
        started = _start_local(cluster, stack)
        connection = Connection(Client(started, set_as_default=False, direct_to_workers=True))
    else:
        from harness.execution.job_queues import Jobs

        jobs = Jobs(cluster)
        started = jobs.cluster
        stack.callback(_close, started)
        jobs.submit()
        # The scheduler is in this process, so the workers can be reached from here too.
        client = Client(started, set_as_default=False, direct_to_workers=True)
        connection = Connection(client, jobs.replace_ended)
    log.info("Dashboard: %s", started.dashboard_link)
    return connection


def _start_local(cluster: Cluster, stack: ExitStack) -> Any:
    port = cluster.settings["dashboard_port"]
    with socket.socket() as probe:
        if port and probe.connect_ex((LOOPBACK, port)) == 0:
            raise InputError(f"cluster.dashboard_port={port} is in use. Choose another, or 0 for any.")
    workers = cluster.workers or 1
    allow_open_files(workers)
    # After Ctrl-Z or a laptop's sleep, the scheduler would take its workers for dead.
    stack.enter_context(dask.config.set({"distributed.scheduler.worker-ttl": None}))
    # The sandboxes compute, so one Dask worker in this process can drive them all, and share the resources.
    # `LocalCluster` can't keep a worker's web server on loopback without loading a dashboard for it.
    server = {"host": LOOPBACK, "port": 0, "dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    resources = {CORES: workers} | cluster.settings["resources"]
    options = server | {"nthreads": workers, "memory_limit": None, "resources": resources}
    dashboard = {"dashboard": True, "dashboard_address": f"{LOOPBACK}:{port}"}
    local = SpecCluster(
        scheduler={"cls": Scheduler, "options": server | dashboard},
        workers={"local": {"cls": Worker, "options": options}},
        silence_logs=logging.CRITICAL,
    )
    stack.callback(_close, local)
    return local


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
    """Close a client or a cluster, ignoring errors, which would hide the reason why the run ended."""
    with suppress(Exception):
        thing.close(timeout=10)


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Silence Dask, which logs a traceback for every lost connection. The run reports those itself."""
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
