"""The contract test, the same for plugins and built-ins.

An entry must give finite results of the right shape, leave its input alone, and give the same
results each time and in any batch. It runs in a sandbox, as it would on a worker.
"""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from harness import registry
from harness.errors import InputError
from harness.registry import Entry
from harness.schedule.sandbox import Sandbox, SandboxError
from harness.schedule.shipping import pack
from harness.sweep.grid import Block, Case, Scores
from harness.sweep.plan import Study
from harness.sweep.variants import Variant, make_variant
from harness.vocabulary import Role

_PLAIN = Case(256, 2.0, "sym8", 4, "soft", "time", 0.0)
_AWKWARD = Case(333, 0.3, "bior2.2", 3, "hard", "time", 0.0)
_IMAGE = Case(64, 1.0, "db2", 3, "soft", "time", 0.0)
_REPS = 3
_CAMERA = 2
"""Its place among the signals of a rig: after `blocks` and its twin."""


class Result(NamedTuple):
    passed: bool
    remark: str = ""


def check_entries(entries: Sequence[Entry[Any]], timeout: float = 10.0) -> Iterator[Result]:
    """A result for each entry, called with its default parameters."""
    subjects: list[Variant[Any] | str] = []
    for entry in entries:
        try:
            subjects.append(make_variant(entry, entry.name, {}))
        except InputError as error:
            subjects.append(f"can't be called with its defaults: {error}")
    usable = [subject for subject in subjects if isinstance(subject, Variant)]
    # Metrics run on every cell, so each needs a study of its own. The others can share one.
    sharing = [subject for subject in usable if subject.entry.role != "metric"]
    with closing(_Rig(sharing, timeout)) as shared:
        for subject in subjects:
            if isinstance(subject, str):
                yield Result(False, subject)
            elif subject.entry.role == "metric":
                with closing(_Rig([subject], timeout)) as own:
                    yield own.examine(subject)
            else:
                yield shared.examine(subject)


class _Rig:
    """The subjects, after a method, a signal and an image that are known to work."""

    def __init__(self, subjects: list[Variant[Any]], timeout: float) -> None:
        def among(role: Role, *known: str) -> list[Variant[Any]]:
            builtins = [Variant(name, registry.lookup(role, name)) for name in known]
            return builtins + [subject for subject in subjects if subject.entry.role == role]

        # A signal is made once for each variant, so a twin shows whether it comes out the same.
        signals = [
            twin for signal in among("signal", "blocks", "camera") for twin in (signal, replace(signal))
        ]
        methods, metrics = among("method", "universal"), among("metric")
        self._study = Study(tuple(methods), tuple(signals), tuple(metrics), (5.0,), 0, timeout)
        self._sandbox = Sandbox(pack(self._study), timeout)

    def close(self) -> None:
        self._sandbox.close()

    def examine(self, subject: Variant[Any]) -> Result:
        try:
            return self._examine(subject)
        except SandboxError as error:
            return Result(False, f"can't run on a worker: {error}")

    def _examine(self, subject: Variant[Any]) -> Result:
        study, role = self._study, subject.entry.role
        method = study.methods.index(subject) if role == "method" else 0
        signal = study.signals.index(subject) if role == "signal" else 0
        twin = signal + 1
        for case in (_PLAIN, _AWKWARD):
            together = self._score(case, method, signal, range(_REPS))
            if together.failures:
                return Result(False, f"at n={case.n} {together.failures[0].message}")
            last = int(np.flatnonzero(together.status[method, signal, 0])[-1])
            alone = self._score(case, method, twin, range(last, last + 1))
            for name in ("mse", *(metric.label for metric in study.metrics)):
                if alone.values[name][method, twin, 0, 0] != together.values[name][method, signal, 0, last]:
                    return Result(False, "gives different results for one input. Seed it, and keep no state.")
        if role != "signal" and (failures := self._score(_IMAGE, method, _CAMERA, range(1)).failures):
            return Result(True, f"(1-D only: on an image it {failures[0].message})")
        return Result(True)

    def _score(self, case: Case, method: int, signal: int, reps: range) -> Scores:
        missing = np.zeros((len(self._study.methods), len(self._study.signals), 1, len(reps)), bool)
        missing[method, signal, 0] = True
        scores: Scores = pickle.loads(self._sandbox.run(pickle.dumps(Block(case, reps, missing))))
        return scores
