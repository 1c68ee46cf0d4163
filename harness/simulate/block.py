"""Scoring a block: each noise draw serves all of its signals, SNRs and methods."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np

from harness.simulate.beacon import Call
from harness.simulate.contract import call_signal
from harness.simulate.guard import CallFailed, Guard
from harness.simulate.scene import Clean, Noise, Noisy
from harness.simulate.sheet import Sheet
from harness.simulate.trial import Trial
from harness.sweep.grid import Block, Scores
from harness.sweep.plan import Study
from harness.sweep.variants import Variant
from methods.compiled import Floats

BATCH_SAMPLES = 2**19
"""Enough to spread Python's cost for a batch thin, and few enough to stay in the processor's cache."""


def simulate(study: Study, block: Block, guard: Guard) -> Scores:
    """Score the block's cells, or as many as the guard has time for, and always at least one."""
    sheet = Sheet(study, block)
    with np.errstate(all="ignore"):
        for trial in _trials(sheet, guard):
            trial.run()
            if guard.out_of_time:
                break
    return sheet.scores()


def _trials(sheet: Sheet, guard: Guard) -> Iterator[Trial]:
    study, block = sheet.study, sheet.block
    cleans = dict(_clean_signals(sheet, guard))
    for transform in dict.fromkeys(clean.transform for clean in cleans.values()):
        signals = [index for index, clean in cleans.items() if clean.transform == transform]
        busy = np.flatnonzero(block.missing[:, signals].any(axis=(0, 1, 2)))
        rows = max(1, BATCH_SAMPLES // transform.size)
        for columns in (busy[start : start + rows] for start in range(0, len(busy), rows)):
            noise = Noise(study.seed, block.case, transform, (block.reps.start + columns).tolist())
            for signal in signals:
                for snr, snr_db in enumerate(study.snr_db):
                    if block.missing[:, signal, snr, columns].any():
                        yield Trial(sheet, guard, Noisy(cleans[signal], noise, snr_db), signal, snr, columns)


def _clean_signals(sheet: Sheet, guard: Guard) -> Iterator[tuple[int, Clean]]:
    study, block = sheet.study, sheet.block
    made = _made(block.case.n)
    for index, signal in enumerate(study.signals):
        if not block.missing[:, index].any():
            continue
        if signal not in made:
            call = Call(len(study.methods) + index)
            try:
                made[signal] = guard.call(
                    signal, call, (("n", block.case.n),), partial(call_signal, signal, block.case.n)
                )
            except CallFailed as failure:
                made[signal] = str(failure)
        samples = made[signal]
        if isinstance(samples, str):
            sheet.fail_signal(index, samples)
        else:
            yield index, Clean(samples, block.case)


@lru_cache(maxsize=1)
def _made(n: int) -> dict[Variant[Any], Floats | str]:
    """The signals of this length that have been made, or why they could not be. Blocks come by length."""
    return {}
