"""Keeping a faulty plugin's trouble to its own cells.

Exceptions are caught here. A crash or a hang ends the process: whoever watches it reads the
`CallNote` to learn which call it was, and runs the block again with that call among the known `faults`.
"""

import time
import traceback
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from harness.core.variants import Variant
from harness.errors import describe
from harness.evaluate.calls import SETUP, WHOLE_BATCH, Call, CallNote, overtime
from harness.evaluate.contract import ContractError
from harness.plugins.data_files import model_of

T = TypeVar("T")
Labels = tuple[tuple[str, Any], ...]
STRIKES = 5


class CallFailed(Exception):
    """Its text is the message to keep in the cube."""


@dataclass
class Ledger:
    """Under which labels one plugin has crashed or hung, and under which it has worked."""

    strikes: Counter[tuple[str, Any]] = field(default_factory=Counter)
    worked: set[tuple[str, Any]] = field(default_factory=set)
    last_fault: str = ""
    fails_on_batches: bool = False

    def is_hopeless(self, labels: Labels) -> bool:
        """It has only ever failed under one of the labels, and none of the others is new to it."""
        never = [self.strikes[label] for label in labels if label not in self.worked]
        return bool(never) and min(never) > 0 and max(never) >= STRIKES


class Guard:
    """Makes the calls of one block, and says when the block's time is used up."""

    def __init__(
        self,
        budget: float = float("inf"),
        timeout: float | None = None,
        note: CallNote | None = None,
        faults: dict[Call, str] | None = None,
        ledgers: dict[int, Ledger] | None = None,
    ) -> None:
        self.ledgers = {} if ledgers is None else ledgers
        self._deadline = time.monotonic() + budget
        self._timeout = timeout
        self._note = note or CallNote()
        self._faults = dict(faults or {})
        self._last_success: dict[int, Labels] = {}
        self._setups: dict[int, str] = {}

    @property
    def out_of_time(self) -> bool:
        """Known faults are reached first, or the price paid to find them would be lost."""
        return time.monotonic() > self._deadline and not self._faults

    def call(self, variant: Variant[Any], call: Call, labels: Labels, function: Callable[[], T]) -> T:
        """The function's result, or `CallFailed`."""
        if variant.builtin:
            return _caught(function)
        ledger = self.ledgers.get(call.variant) or self.ledgers.setdefault(call.variant, Ledger())
        if call.variant not in self._setups:
            self._setups[call.variant] = self._set_up(variant, Call(call.variant, rep=SETUP))
        if fault := self._setups[call.variant]:
            raise CallFailed(fault)
        if self._faults and call in self._faults:
            raise _strike(ledger, call, labels, self._faults.pop(call))
        if ledger.strikes and ledger.is_hopeless(labels):
            raise CallFailed(f"was given up, after it {ledger.last_fault} again and again")
        if ledger.fails_on_batches and call.rep == WHOLE_BATCH:
            raise CallFailed("fails on whole batches")
        start = time.monotonic()
        self._note.start(call, start)
        try:
            result = _caught(function)
        finally:
            self._note.clear()
        if self._timeout and time.monotonic() - start > self._timeout:
            raise _strike(ledger, call, labels, overtime(self._timeout))
        if labels is not self._last_success.get(call.variant):
            ledger.worked.update(labels)
            self._last_success[call.variant] = labels
        return result

    def _set_up(self, variant: Variant[Any], call: Call) -> str:
        """Run the variant's `setup`, to which no timeout applies. Returns what went wrong, if anything."""
        if call in self._faults:
            return f"{self._faults.pop(call)} in its setup"
        self._note.start(call, time.monotonic())
        try:
            _caught(lambda: [model_of(piece) for piece in variant.pieces if piece.entry.setup])
        except CallFailed as failure:
            return f"{failure} in its setup"
        finally:
            self._note.clear()
        return ""


class Unguarded(Guard):
    """Lets a plugin's error arrive with its traceback, ready for a debugger."""

    def call(self, variant: Variant[Any], call: Call, labels: Labels, function: Callable[[], T]) -> T:
        return function()


def _strike(ledger: Ledger, call: Call, labels: Labels, fault: str) -> CallFailed:
    if call.rep == WHOLE_BATCH:
        ledger.fails_on_batches = True
    else:
        ledger.strikes.update(labels)
        ledger.last_fault = fault
    return CallFailed(fault)


def _caught(function: Callable[[], T]) -> T:
    try:
        return function()
    except KeyboardInterrupt:
        raise
    except ContractError as error:
        raise CallFailed(str(error)) from error
    except BaseException as error:
        raise CallFailed(f"raised {describe(error)[:500]}{_place(error)}") from error


def _place(error: BaseException) -> str:
    """The first line outside this package and `chain`, which is the plugin's own."""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if not frame.f_globals.get("__name__", "").startswith(("harness.", "methods.filters.chain")):
            return f" ({Path(frame.f_code.co_filename).name}, line {line})"
    return ""
