"""Scoring a block. Each draw of noise serves all its methods and levels, and may serve all signals."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.core.grid import Block, Scores
from harness.core.plan import Study
from harness.evaluate.calls import Call
from harness.evaluate.contract import call_signal
from harness.evaluate.draws import draw_once, noise_generator, papers_draws, unit_power
from harness.evaluate.guard import CallFailed, Guard
from harness.evaluate.inputs import Clean, Draws, Noisy
from harness.evaluate.needs import seed_from
from harness.evaluate.results import Results
from harness.evaluate.trial import Trial
from methods.compiled import Floats

BATCH_SAMPLES = 2**19
"""Enough to spread Python's cost for a batch thin, and few enough to stay in the processor's cache."""

Columns = NDArray[np.intp]


def evaluate(study: Study, block: Block, guard: Guard) -> Scores:
    """Score the block's cells, or as many as the guard has time for, and always at least one."""
    results = Results(study, block)
    with np.errstate(all="ignore"):
        for trial in _Trials(results, guard):
            trial.run()
            if guard.out_of_time:
                break
    return results.scores()


class _Trials:
    """Makes the noisy signals of a block, one batch of repetitions at a time."""

    def __init__(self, results: Results, guard: Guard) -> None:
        self._results, self._guard = results, guard
        self._study, self._block, self._case = results.study, results.block, results.block.case
        self._noise = self._study.noise_of(self._case)
        own_level = self._noise.options if self._noise else {}
        self._levels = [level | own_level for level in results.levels]
        self._exact = "snr_db" in self._levels[0]

    def __iter__(self) -> Iterator[Trial]:
        missing = self._results.missing
        for cleans in self._sharing_draws():
            first, clean = next(iter(cleans.items()))
            busy = np.flatnonzero(missing[:, list(cleans)].any(axis=(0, 1, 2)))
            rows = max(1, BATCH_SAMPLES // clean.samples.size)
            for start in range(0, len(busy), rows):
                columns, draws = self._guarded_draws(first, clean, busy[start : start + rows])
                redraw = partial(self._draws, first, clean)
                for place, level in itertools.product(cleans, range(len(self._levels))):
                    if draws and missing[:, place, level, columns].any():
                        noisy = Noisy(cleans[place], draws, self._sigma(cleans[place], level), redraw)
                        yield Trial(self._results, self._guard, noisy, place, level, columns)
                if self._guard.out_of_time and self._results.status.any():
                    return

    def _sharing_draws(self) -> Iterator[dict[int, Clean]]:
        """Group the signals, by their places, that get the same draws."""
        cleans = ((place, clean) for place in self._block.signals if (clean := self._clean(place)))
        if self._study.protocol.draws == "own":
            yield from ({place: clean} for place, clean in cleans)
            return
        by_shape: dict[tuple[int, ...], dict[int, Clean]] = {}
        for place, clean in cleans:
            by_shape.setdefault(clean.samples.shape, {})[place] = clean
        yield from by_shape.values()

    def _clean(self, place: int) -> Clean | None:
        signal, n = self._study.signals[place], self._case.get("n")
        made = _made(self._study, n)
        if not signal.recordings and place not in made:
            call, make = Call(len(self._study.methods) + place), partial(call_signal, signal, n)
            try:
                made[place] = self._guard.call(signal, call, (("n", n),), make)
            except CallFailed as failure:
                made[place] = str(failure)
        samples = self._block.recordings[signal.recordings[n].key] if signal.recordings else made[place]
        if isinstance(samples, str):
            self._results.fail_all(signal, samples, place, slice(None))
            return None
        normalize = self._study.protocol.normalize
        traits = signal.traits | {"annotations": signal.annotations(n)}
        return Clean(samples, traits, normalize, self._case["wavelet"], self._case["level"])

    def _sigma(self, clean: Clean, level: int) -> float | None:
        given = self._levels[level]
        return clean.rms * 10 ** (-given["snr_db"] / 20) if self._exact else given.get("sigma")

    def _guarded_draws(self, signal: int, clean: Clean, columns: Columns) -> tuple[Columns, Draws | None]:
        """Draw for these columns of the block, and say for which of them that worked."""
        if not self._noise:
            return columns, self._draws(signal, clean, (self._block.reps.start + columns).tolist())
        variant, labels = self._study.variants.index(self._noise), (("signal", signal), *self._case.items())
        rows: dict[int, Floats] = {}
        for column in columns.tolist():
            call, draw = (
                Call(variant, 0, signal, 0, column),
                self._drawing(signal, clean, self._block.reps[column]),
            )
            try:
                rows[column] = self._guard.call(self._noise, call, labels, draw)
            except CallFailed as failure:
                self._results.fail_all(self._noise, str(failure), signal, slice(column, column + 1))
            if self._guard.out_of_time:
                break
        return np.array(list(rows), np.intp), self._stacked(clean, list(rows.values())) if rows else None

    def _draws(self, signal: int, clean: Clean, reps: Sequence[int]) -> Draws:
        if self._noise:
            return self._stacked(clean, [self._drawing(signal, clean, rep)() for rep in reps])
        seed = self._study.protocol.seed
        if self._study.protocol.draws == "own":
            seed = seed_from(seed, self._study.signals[signal].label)
        if clean.samples.ndim < 3:
            return papers_draws(seed, self._case, clean.transform, reps, self._exact)
        seeds = (seed_from(seed, "plane", plane) for plane in range(3))
        planes = [papers_draws(each, self._case, clean.transform, reps, False).samples for each in seeds]
        return self._stacked(clean, list(np.stack(planes, axis=-1)))

    def _drawing(self, signal: int, clean: Clean, rep: int) -> Callable[[], Floats]:
        assert self._noise
        label = self._study.signals[signal].label
        rng = noise_generator(self._study.protocol.seed, self._noise, label, self._case.get("n"), rep)
        return partial(draw_once, self._noise, clean, rng, self._block.recordings)

    def _stacked(self, clean: Clean, rows: list[Floats]) -> Draws:
        return Draws(clean.transform, unit_power(np.stack(rows)) if self._exact else np.stack(rows))


@lru_cache(maxsize=1)
def _made(study: Study, n: int | None) -> dict[int, Any]:
    """Hold the signals of this length, or why they could not be made. Blocks come by length."""
    return {}
