"""Blocks run in a child process, so that a plugin's crash or hang has an exact culprit."""

import pickle
import time
from pathlib import Path
from typing import TYPE_CHECKING

from harness.evaluate.calls import Call
from harness.execution.parent import PLAIN, Child, Death, SandboxError, Setting, child_for

if TYPE_CHECKING:
    from harness.core.grid import Block, Scores

BUDGET = 2.0
"""Seconds after which a block hands back what it has, which bounds the work that a crash can lose."""

_MAX_UNEXPLAINED = 3


class Sandbox:
    """Serves one run, one block at a time.

    With a folder of `supplies`, recordings and plugins' files are read from there, and need not be sent.
    """

    def __init__(
        self, study: bytes, timeout: float | None, supplies: Path | None = None, setting: Setting = PLAIN
    ) -> None:
        self._study, self._timeout, self._supplies, self._setting = study, timeout, supplies, setting
        self._child: Child | None = None
        self._ledgers: bytes | None = None
        self._crashers: set[int] = set()
        self._closed = False

    def run(self, block: bytes) -> bytes:
        faults: dict[Call, str] = {}
        suspects: set[Call] = set()
        unexplained = 0
        start = time.monotonic()
        while not self._closed:
            if self._child is None:
                self._child = child_for(self._study, self._supplies, self._setting)
                if self._closed:
                    self._child.kill()
            budget = BUDGET - (time.monotonic() - start) if faults else BUDGET
            answer = self._child.ask((block, budget, faults, self._ledgers), self._timeout)
            if not isinstance(answer, Death):
                scores, self._ledgers = answer
                return bytes(scores)
            self._child = None
            if answer.call is None:
                unexplained += 1
                if unexplained > _MAX_UNEXPLAINED:
                    raise SandboxError(f"its process {answer.cause} outside any plugin. Is it out of memory?")
            elif self._is_guilty(answer, answer.call, suspects):
                faults[answer.call] = answer.cause
        raise SandboxError("the run was stopped.")

    def score(self, block: "Block") -> "Scores":
        """Run a block for a caller that has NumPy loaded."""
        scores: Scores = pickle.loads(self.run(pickle.dumps(block)))
        return scores

    def close(self) -> None:
        self._closed = True
        if child := self._child:
            child.kill()

    def _is_guilty(self, death: Death, call: Call, suspects: set[Call]) -> bool:
        """A process can die by accident, so a plugin's first crash must happen twice to count."""
        if death.certain:
            return True
        if call in suspects or (call.variant in self._crashers and not death.from_outside):
            self._crashers.add(call.variant)
            return True
        suspects.add(call)
        return False
