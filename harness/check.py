"""The contract test, the same for plugins and built-ins.

An entry must give finite results of the right shape, leave its input alone, and give the same
results each time and in any batch. It runs in a sandbox, as it would on a worker.
"""

import pickle
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from harness import registry
from harness.errors import InputError, describe
from harness.registry import Entry
from harness.schedule.sandbox import Sandbox, SandboxError
from harness.schedule.shipping import pack
from harness.sweep.grid import Block, Case, Scores
from harness.sweep.plan import Study
from harness.sweep.variants import Variant, make_variant
from harness.vocabulary import Status

_PLAIN = Case(256, 2.0, "sym8", 4, "soft", "time", 0.0)
_AWKWARD = Case(333, 0.3, "bior2.2", 3, "hard", "time", 0.0)
_IMAGE = Case(64, 1.0, "db2", 3, "soft", "time", 0.0)
_REPS = 3


class Verdict(NamedTuple):
    passed: bool
    remark: str = ""


def check_entry(entry: Entry[Any], timeout: float = 10.0) -> Verdict:
    try:
        subject = make_variant(entry, entry.name, {})
        study = _study(subject, timeout)
        with closing(Sandbox(pack(study), timeout)) as sandbox:
            return _examine(subject, study, sandbox)
    except InputError as error:
        return Verdict(False, f"can't be called with its defaults: {error}")
    except SandboxError as error:
        return Verdict(False, f"can't run on a worker: {describe(error)}")


def _study(subject: Variant[Any], timeout: float) -> Study:
    def builtins(role: registry.Role, *names: str) -> tuple[Variant[Any], ...]:
        if subject.entry.role == role:
            # A signal is made once for each variant, so a twin shows whether it comes out the same.
            return (subject, replace(subject)) if role == "signal" else (subject,)
        return tuple(Variant(name, registry.lookup(role, name)) for name in names)

    methods, signals = builtins("method", "universal"), builtins("signal", "blocks", "camera")
    return Study(methods, signals, builtins("metric"), snr_db=(5.0,), seed=0, timeout=timeout)


def _examine(subject: Variant[Any], study: Study, sandbox: Sandbox) -> Verdict:
    def score(case: Case, signal: int, reps: range) -> Scores:
        todo = np.zeros((1, len(study.signals), 1, len(reps)), bool)
        todo[0, signal, 0] = True
        return pickle.loads(sandbox.run(pickle.dumps(Block(case, reps, todo))))  # type: ignore[no-any-return]

    is_signal = subject.entry.role == "signal"
    for case in (_PLAIN, _AWKWARD):
        together = score(case, 0, range(1 if is_signal else _REPS))
        if together.failures:
            return Verdict(False, f"at n={case.n} {together.failures[0].message}")
        last = int(np.flatnonzero(together.status[0, 0, 0] == Status.OK)[-1])
        alone = score(case, int(is_signal), range(last, last + 1))
        for name in ("mse", *(metric.label for metric in study.metrics)):
            if alone.values[name][0, int(is_signal), 0, 0] != together.values[name][0, 0, 0, last]:
                return Verdict(
                    False, "gives different results for the same input. Seed it, and keep no state."
                )
    if not is_signal and (failures := score(_IMAGE, 1, range(1)).failures):
        return Verdict(True, f"(1-D only: on an image it {failures[0].message})")
    return Verdict(True)
