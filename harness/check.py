"""The contract test, the same for plugins and built-ins.

An entry must give finite results of the right shape, leave its input alone, and give the same
results each time and in any batch. An additive noise must have unit variance.
It runs in a sandbox, as it would on a worker.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from harness.core import registry
from harness.core.axes import AXES
from harness.core.grid import Block, Case, Grid, Scores
from harness.core.names import Role
from harness.core.plan import Protocol, Study
from harness.core.registry import Entry
from harness.core.variants import Variant, annotation_trait, make_variant
from harness.errors import InputError
from harness.execution.sandbox import Sandbox, SandboxError
from harness.plugins.fingerprint import fingerprinted
from harness.plugins.shipping import pack
from signals.annotations import Annotation

_PLAIN = {"n": 256, "noise": "gaussian", "wavelet": "sym8", "level": 4, "rule": "soft"}
_AWKWARD = {"n": 333, "noise": "ggd", "wavelet": "bior2.2", "level": 3, "rule": "hard"}
_IMAGE = {"n": 64, "noise": "gaussian", "wavelet": "db2", "level": 3, "rule": "soft"}
_RATE = 360.0
_BEATS = annotation_trait({n: [Annotation(50, "N"), Annotation(200, "V")] for n in (64, 256, 333)})
_REPS = 3
_DRAWS, _UNIT_POWER = 64, (0.6, 1.6)
"""The draws over which a noise's power is measured, and bounds that leave room for heavy tails."""
_CAMERA = 2
"""Its place among the signals of a rig: after `blocks` and its twin."""

_UNSTEADY = {
    "method": 'Keep no state, and take random numbers from the harness, with needs=["rng"].',
    "noise": "Keep no state, and draw only from its argument rng.",
}


class Result(NamedTuple):
    passed: bool
    remark: str = ""


def check_entries(entries: Sequence[Entry[Any]], timeout: float = 10.0) -> Iterator[Result]:
    """Give a result for each entry, called with its default parameters."""
    subjects: list[Variant[Any] | str] = []
    for entry in entries:
        try:
            subjects.append(fingerprinted(make_variant(entry, f"{entry.name} (checked)", {})))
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
    """The subjects, after a method, a signal, an image and two noises that are known to work."""

    def __init__(self, subjects: list[Variant[Any]], timeout: float) -> None:
        def among(role: Role, *known: str) -> tuple[Variant[Any], ...]:
            builtins = [make_variant(registry.builtin(role, name), name, {}) for name in known]
            return (*builtins, *(subject for subject in subjects if subject.entry.role == role))

        # A signal is made once for each place, so a twin shows whether it comes out the same.
        rated = [
            replace(each, traits={"rate": _RATE} | _BEATS | each.traits)
            for each in among("signal", "blocks", "camera")
        ]
        signals = tuple(twin for signal in rated for twin in (signal, signal))
        methods = among("method", "universal")
        noises = tuple(
            replace(noise, options={"sigma": 1.0}) if noise.definition.additive else noise
            for noise in among("noise", "gaussian", "ggd")
        )
        axes = tuple(
            replace(AXES[name], labels=tuple(each.label for each in variants))
            for name, variants in (("denoiser", methods), ("signal", signals))
        )
        axes += (replace(AXES["n"], labels=tuple(case["n"] for case in (_IMAGE, _PLAIN, _AWKWARD))),)
        protocol = Protocol(draws="own")
        self._study = Study(Grid(axes, _DRAWS), methods, signals, noises, among("metric"), protocol, timeout)
        self._sandbox = Sandbox(pack(self._study), timeout)

    def close(self) -> None:
        self._sandbox.close()

    def examine(self, subject: Variant[Any]) -> Result:
        try:
            return self._examine(subject)
        except SandboxError as error:
            return Result(False, f"can't run on a worker: {error}")

    def _examine(self, subject: Variant[Any]) -> Result:
        labels, role = self._study.grid.labels, subject.entry.role
        method = labels["denoiser"].index(subject.label) if role == "method" else 0
        signal = labels["signal"].index(subject.label) if role == "signal" else 0
        noise = {"noise": subject.label} if role == "noise" else {}
        steady = [metric for metric in self._study.metrics if not metric.definition.is_timing]
        for case in (Case(_PLAIN | noise), Case(_AWKWARD | noise)):
            together = self._score(case, method, signal, range(_REPS))
            if together.failures:
                return Result(False, f"at n={case['n']} {together.failures[0].message}")
            last = int(np.flatnonzero(together.status[method, signal])[-1])
            alone = self._score(case, method, signal + 1, range(last, last + 1))
            for name in ("mse", *(metric.label for metric in steady)):
                if alone.values[name][method, signal + 1, 0] != together.values[name][method, signal, last]:
                    advice = _UNSTEADY.get(role, "Seed it, and keep no state.")
                    return Result(False, f"gives different results for one input. {advice}")
        if role == "noise" and subject.definition.additive:
            power = self._power(Case(_PLAIN | noise))
            if not _UNIT_POWER[0] < power < _UNIT_POWER[1]:
                advice = "Return the noise alone, scaled so that sigma is its level."
                return Result(False, f"has a mean square of {power:.2g}, not 1. {advice}")
        if role != "signal" and (
            failures := self._score(Case(_IMAGE | noise), method, _CAMERA, range(1)).failures
        ):
            return Result(True, f"(1-D only: on an image it {failures[0].message})")
        return Result(True)

    def _power(self, case: Case) -> float:
        drawn = self._score(case, 0, 0, range(_DRAWS), keep_samples=True).samples.values()
        return float(np.mean([(each.noisy - each.clean) ** 2 for each in drawn]))

    def _score(self, case: Case, method: int, signal: int, reps: range, keep_samples: bool = False) -> Scores:
        missing = np.zeros((*self._study.grid.block_shape, len(reps)), bool)
        missing[method, signal] = True
        return self._sandbox.score(Block(case, reps, missing, keep_samples=keep_samples))
