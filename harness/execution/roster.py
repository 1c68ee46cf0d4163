"""The client's view of the workers: who is there, what each has room for, and what it has been sent."""

import logging
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from distributed import Client

from harness.core.plan import Cluster
from harness.core.resources import CORES, Demand
from harness.errors import RunError, describe
from harness.execution.release import check_versions, release
from harness.execution.task import portable_task

_CENSUS_INTERVAL = 1.0
_CALL_TIMEOUT = 600.0
log = logging.getLogger(__name__)


@dataclass(eq=False)
class Member:
    """One Dask worker. `resources` are those that it declares, and `supplies` the names of what it holds."""

    address: str
    threads: int
    resources: dict[str, float]
    running: list[Demand] = field(default_factory=list)
    supplies: set[str] = field(default_factory=set)

    def can_hold(self, demands: Iterable[Demand]) -> bool:
        room = {CORES: float(self.threads)} | self.resources
        for demand in demands:
            for name, amount in demand.amounts.items():
                room[name] = room.get(name, 0) - amount
        return min(room.values()) > -1e-9

    def fits(self, demand: Demand) -> bool:
        return len(self.running) < self.threads and self.can_hold([*self.running, demand])


class Roster:
    """The workers that have been checked and can take blocks, by address."""

    def __init__(self, client: Client, cluster: Cluster) -> None:
        self._client, self._cluster = client, cluster
        # Local workers run this very installation, which may be a checkout that is being edited.
        self.wanted = None if cluster.name == "local" else release()
        self.task = portable_task()
        self.members: dict[str, Member] = {}
        self._counted = -_CENSUS_INTERVAL
        self._warned: set[str] = set()

    @property
    def threads(self) -> int:
        return sum(member.threads for member in self.members.values())

    def refresh(self) -> bool:
        """Drop the workers that have left, and greet the new ones. False if it is too early for that."""
        if time.monotonic() - self._counted < _CENSUS_INTERVAL:
            return False
        try:
            threads: Any = self._client.nthreads(callback_timeout=self._cluster.wait)
        except Exception as error:
            raise lost_scheduler(error) from error
        self.members = {address: each for address, each in self.members.items() if address in threads}
        new = [address for address in threads if address not in self.members]
        if new and self.wanted:
            new = self._compatible(new)
        for address, resources in self.call("greet", (), new).items():
            self.members[address] = Member(address, threads[address], resources)
        self._counted = time.monotonic()
        return True

    def call(self, action: str, arguments: tuple[Any, ...], addresses: list[str]) -> dict[str, Any]:
        """Call a function of `harness.execution.worker` on some workers. One that is gone gives no answer."""
        if not addresses:
            return {}
        try:
            answers = self._client.run(
                self.task, self.wanted, action, arguments,
                workers=addresses, on_error="return", callback_timeout=_CALL_TIMEOUT,
            )  # fmt: skip
        except Exception as error:
            raise lost_scheduler(error) from error
        for answer in answers.values():
            if isinstance(answer, str | Exception) and not isinstance(answer, OSError):
                raise unable(answer if isinstance(answer, str) else describe(answer))
        return {address: answer for address, answer in answers.items() if not isinstance(answer, OSError)}

    def dismiss(self, run: str) -> None:
        """End the sandboxes, which would otherwise go on with calls that nobody waits for."""
        with suppress(Exception):
            if self.members:
                self._client.run(
                    self.task, None, "end_run", (run,),
                    workers=list(self.members), on_error="ignore", callback_timeout=10,
                )  # fmt: skip

    def _compatible(self, addresses: list[str]) -> list[str]:
        """Ask for the versions before any code is sent, since another Python may crash on it."""
        try:
            versions: Any = self._client.get_versions()
        except OSError:
            return []
        for warning in check_versions(versions):
            if warning not in self._warned:
                self._warned.add(warning)
                log.warning("warning: %s", warning)
        return [address for address in addresses if address in versions["workers"]]


def lost_scheduler(error: BaseException) -> RunError:
    return RunError(f"lost the connection to the scheduler ({describe(error)}).")


def unable(reason: str) -> RunError:
    return RunError(f"a worker can't run this study: {reason}")
