"""Handing blocks to workers through a bounded window, and watching that someone is there to take them."""

import logging
import pickle
import queue
import time
import uuid
from collections import Counter
from collections.abc import Generator
from contextlib import suppress
from typing import Any

from distributed import Client, Future, KilledWorker

from harness.core.grid import Block, Scores
from harness.core.plan import Cluster
from harness.errors import RunError, describe
from harness.execution.backlog import Backlog
from harness.execution.release import release
from harness.execution.task import portable_task

TASKS_PER_THREAD = 2
_CENSUS_INTERVAL = 1.0
_MAX_RESUBMISSIONS = 3
log = logging.getLogger(__name__)


class Dispatcher:
    def __init__(self, client: Client, cluster: Cluster, study: bytes, timeout: float | None) -> None:
        self._client, self._cluster = client, cluster
        self._run = uuid.uuid4().hex
        # Local workers run this very installation, which may be a checkout that is being edited.
        wanted = None if cluster.name == "local" else release()
        self._arguments = (wanted, "run_block", self._run, study, timeout)
        self._task = portable_task()
        self._flying: dict[Future, Block] = {}
        self._landed: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._losses: Counter[Block] = Counter()
        self._threads = 0
        self._counted = 0.0
        self._alone_since: float | None = None

    def evaluate(self, backlog: Backlog) -> Generator[Scores, None, None]:
        """Scores as they arrive. The caller settles each with the backlog before it asks for the next."""
        try:
            while True:
                self._count_workers()
                while len(self._flying) < TASKS_PER_THREAD * max(self._threads, 1) and (
                    block := backlog.take()
                ):
                    self._submit(block)
                if not self._flying:
                    return
                with suppress(queue.Empty):
                    if scores := self._collect(self._landed.get(timeout=_CENSUS_INTERVAL)):
                        yield scores
        finally:
            self._release_workers()

    def _submit(self, block: Block) -> None:
        try:
            future = self._client.submit(self._task, *self._arguments, pickle.dumps(block), pure=False)
        except Exception as error:
            raise self._lost_scheduler(error) from error
        self._flying[future] = block
        future.add_done_callback(self._landed.put)

    def _collect(self, future: Future) -> Scores | None:
        block = self._flying.pop(future)
        try:
            answer = future.result(timeout=self._cluster.wait)
        except (KilledWorker, TimeoutError) as error:
            self._losses[block] += 1
            if self._losses[block] > _MAX_RESUBMISSIONS:
                raise RunError(
                    "workers keep dying. Their logs say why; they may be out of memory."
                ) from error
            self._submit(block)
            return None
        except BaseException as error:
            if future.status == "error":
                raise RunError(f"a worker can't run this study: {describe(error)}") from error
            if future.cancelled() or isinstance(error, Exception):
                raise self._lost_scheduler(error) from error
            raise
        if isinstance(answer, str):
            raise RunError(f"a worker can't run this study: {answer}")
        scores: Scores = pickle.loads(answer)
        return scores

    def _count_workers(self) -> None:
        now = time.monotonic()
        if now - self._counted < _CENSUS_INTERVAL:
            return
        try:
            threads: Any = self._client.nthreads(callback_timeout=self._cluster.wait)
        except Exception as error:
            raise self._lost_scheduler(error) from error
        self._threads, self._counted = sum(threads.values()), now
        if self._threads:
            self._alone_since = None
        elif self._alone_since is None:
            self._alone_since = now
            log.info("Waiting up to %g s for a worker.", self._cluster.wait)
        elif now - self._alone_since > self._cluster.wait:
            advice = "" if self._cluster.name == "local" else " Start one, or raise cluster.wait."
            raise RunError(f"the cluster has had no workers for {self._cluster.wait:g} s.{advice}")

    def _lost_scheduler(self, error: BaseException) -> RunError:
        return RunError(f"lost the connection to the scheduler ({describe(error)}).")

    def _release_workers(self) -> None:
        """End the sandboxes, which would otherwise go on with calls that nobody waits for."""
        with suppress(Exception):
            for future in self._flying:
                future.release()
            self._client.run(self._task, None, "end_run", self._run, on_error="ignore", callback_timeout=3)
