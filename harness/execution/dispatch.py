"""Handing each worker the blocks that it has room for, and taking back those of a worker that is lost.

The client chooses the worker, so that it knows what each has been sent, and so that no block waits
behind a slow one while another worker is idle.
"""

import logging
import pickle
import queue
import time
import uuid
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from distributed import Client, Future, KilledWorker

from harness.core.grid import Floats
from harness.core.plan import Plan
from harness.core.resources import Demand
from harness.errors import RunError, describe
from harness.execution.backlog import Backlog
from harness.execution.cutting import Piece
from harness.execution.roster import Member, Roster, lost_scheduler, unable
from harness.execution.supplies import Supplies

_TICK = 0.25
_PLENTY = 3
"""Workers hold spare blocks only while the work left for a thread is this many times the longest block."""
_MAX_LOSSES = 6
"""How many blocks may be lost for each thread, with no result in between."""
log = logging.getLogger(__name__)


class Dispatcher:
    """`upkeep` is called about once a second, to look after the cluster."""

    def __init__(
        self, client: Client, plan: Plan, backlog: Backlog, supplies: Supplies, upkeep: Callable[[], None]
    ) -> None:
        self._client, self._plan, self._backlog = client, plan, backlog
        self._supplies, self._upkeep = supplies, upkeep
        self._roster, self._run = Roster(client, plan.cluster), uuid.uuid4().hex
        self._is_plain = set(plan.study.demands) == {Demand()}
        self._flying: dict[Future, tuple[Member, Piece]] = {}
        self._started: dict[Future, float] = {}
        self._landed: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._losses = self._most_threads = 0
        self._idle_since: float | None = None
        self._placeholder: Future | None = None

    def run(self) -> None:
        """Compute all that the backlog has, and settle it there."""
        try:
            while self._flying or self._backlog.has_work():
                if self._roster.refresh():
                    self._upkeep()
                    self._take_back_from_the_lost()
                self._hand_out()
                self._note_starts()
                self._mind_idleness()
                # The workers have their next blocks, so they don't wait for the disk.
                self._backlog.save()
                self._collect()
        finally:
            with suppress(Exception):
                for future in self._flying:
                    future.release()
            self._roster.dismiss(self._run)

    def under_way(self) -> list[tuple[float, Floats]]:
        """Give the start and the work of each block that is being computed."""
        return [
            (at, self._flying[each][1].work) for each, at in self._started.items() if each in self._flying
        ]

    def _note_starts(self) -> None:
        """A worker runs its oldest blocks, one for each thread, and the others wait."""
        now, counts, started = time.monotonic(), Counter[Member](), {}
        for future, (member, _) in self._flying.items():
            counts[member] += 1
            if counts[member] <= member.threads:
                started[future] = self._started.get(future, now)
        self._started = started

    def _hand_out(self) -> None:
        cluster, members = self._plan.cluster, list(self._roster.members.values())
        # More workers may be on their way.
        threads = max(self._roster.threads, cluster.workers or 2)
        for member in members:
            while member.fits(Demand()) and (piece := self._backlog.take(threads, member.fits)):
                if not self._submit(member, piece):
                    break
        for member in members if self._is_plain else ():
            # Where one worker has all the threads, a block that waits there is kept from none of them.
            is_alone = member.threads == threads
            while len(member.running) < 2 * member.threads and (is_alone or self._has_plenty(threads)):
                if not (piece := self._backlog.take(threads)) or not self._submit(member, piece):
                    break

    def _has_plenty(self, threads: int) -> bool:
        """Whether a worker may hold a next block, which hides the time that messages take."""
        rates = self._backlog.costs.rates
        longest = max((float(piece.work @ rates) for _, piece in self._flying.values()), default=0)
        return (self._backlog.seconds_in_line(threads) or 0) > _PLENTY * threads * longest

    def _submit(self, member: Member, piece: Piece) -> bool:
        wanted = self._supplies.of(piece.block)
        if files := {name: read() for name, read in wanted.items() if name not in member.supplies}:
            if not self._roster.call("supply", (self._run, files), [member.address]):
                # If it is still there, the next census greets it anew.
                del self._roster.members[member.address]
                member.threads = 0
                self._lose(piece)
                return False
            member.supplies.update(files)
        block, demand = pickle.dumps(piece.block), piece.demand
        arguments = (self._run, list(wanted), self._plan.study.timeout, demand.amounts, block)
        declared = {name: amount for name, amount in demand.amounts.items() if name in member.resources}
        try:
            future = self._client.submit(
                self._roster.task, self._roster.wanted, "run_block", arguments,
                workers=[member.address], resources=declared or None, pure=False,
            )  # fmt: skip
        except Exception as error:
            raise lost_scheduler(error) from error
        self._flying[future] = member, piece
        member.running.append(demand)
        future.add_done_callback(self._landed.put)
        return True

    def _collect(self) -> None:
        """Settle what has landed, a few blocks at a time, so that their workers soon get the next."""
        futures = []
        with suppress(queue.Empty):
            futures.append(self._landed.get(timeout=_TICK if self._flying or self._backlog.has_work() else 0))
            while len(futures) < 8:
                futures.append(self._landed.get_nowait())
        futures = [future for future in futures if future in self._flying]
        for future, answer in zip(futures, self._answers(futures), strict=True):
            member, piece = self._flying.pop(future)
            member.running.remove(piece.demand)
            future.release()
            if isinstance(answer, str):
                raise unable(answer)
            if answer is None:
                member.supplies.clear()
                self._lose(piece)
            else:
                self._losses = 0
                self._backlog.settle(pickle.loads(answer))

    def _answers(self, futures: list[Future]) -> list[Any]:
        """Fetch results together. A result is None where its worker, or the worker's supplies, are gone."""
        if len(futures) > 1:
            with suppress(Exception):
                return list(
                    self._client.sync(self._gather, futures, callback_timeout=self._plan.cluster.wait)
                )
        return [self._answer(future) for future in futures]

    async def _gather(self, futures: list[Future]) -> Any:
        return await self._client.gather(futures, asynchronous=True)

    def _answer(self, future: Future) -> Any:
        try:
            return self._client.sync(self._gather, future, callback_timeout=self._plan.cluster.wait)
        except (KilledWorker, TimeoutError):
            return None
        except BaseException as error:
            if future.status == "error":
                raise unable(describe(error)) from error
            if future.cancelled() or isinstance(error, Exception):
                raise lost_scheduler(error) from error
            raise

    def _take_back_from_the_lost(self) -> None:
        for future, (member, piece) in list(self._flying.items()):
            if self._roster.members.get(member.address) is not member:
                del self._flying[future]
                future.release()
                self._lose(piece)

    def _lose(self, piece: Piece) -> None:
        self._backlog.give_back(piece.block)
        self._losses += 1
        if self._losses > _MAX_LOSSES * max(self._most_threads, 1):
            raise RunError(
                "workers keep dying before they finish a block. Their logs say why; they may be out of "
                "memory, or a call may take longer than their walltime."
            )

    def _mind_idleness(self) -> None:
        """End a run whose work no worker has taken for `cluster.wait` seconds."""
        cluster, now = self._plan.cluster, time.monotonic()
        self._most_threads = max(self._most_threads, self._roster.threads)
        if self._flying or not self._backlog.has_work():
            self._idle_since = self._placeholder = None
            return
        wanted = f" with {self._backlog.next_demand()}" if self._roster.members else ""
        if self._idle_since is None:
            self._idle_since = now
            log.info("Waiting up to %g s for a worker%s.", cluster.wait, wanted)
            # An adaptive cluster starts a worker only for a task. A built-in loads on any Python.
            self._placeholder = self._client.submit(int, pure=False)
        elif now - self._idle_since > cluster.wait:
            advice = "" if cluster.name == "local" else " Start one, or raise cluster.wait."
            raise RunError(f"the cluster has had no workers{wanted} for {cluster.wait:g} s.{advice}")
