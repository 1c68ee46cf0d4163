"""What `denoise` tells the user about its result: what it removed that is no noise, and what it left.

Each look takes a few excerpts, so that its cost doesn't grow with the array.
"""

import numpy as np
from numpy.typing import NDArray

from methods.compiled import Floats
from methods.ecg.baseline import CUTOFF
from methods.ecg.mains import find_lines

_EXCERPTS, _BINS = 32, 128
"""What was removed is judged by the mean spectrum of so many excerpts, with so many frequencies."""
_FEWEST = 128
"""Fewer samples give too rough a spectrum."""
_NOT_NOISE = 2 / 3
"""Warn if this share of the removed power stands above the floor of its spectrum."""
_LOUDER = 2.5
"""An excerpt is noisier than the rest from this factor on. Under even noise, chance stays well below it."""
_SECONDS, _SAMPLES = 10, 2**16
"""Hum and drift are sought in excerpts of 10 s: as many as fit in so many samples, and at least one."""
_HUM_SHARE, _DRIFT_SHARE = 0.01, 0.1
"""The shares of the power from which they are worth a note."""


def on_removed(samples: Floats, estimate: Floats, rate: float | None, method: str, white: bool) -> list[str]:
    """Warn if most of what a method removed is tones or, where it assumes `white` noise, isn't white."""
    if samples.ndim == 3:
        samples, estimate = samples[..., 0], estimate[..., 0]
    if samples.size < _FEWEST:
        return []
    length = min(2 * _BINS, samples.size // 64 * 16)
    where = _excerpts(samples.size, length, min(_EXCERPTS, 2 * samples.size // length))
    before = samples.flat[where]
    removed = before - estimate.flat[where]
    if np.abs(removed).max() <= 1e-9 * np.abs(before).max():
        return []
    power = _spectrum(removed)
    # Coloured noise is a fair thing to remove for a method that learns the colour. Its floor is local.
    groups = power[1:].reshape(1 if white else -1, len(power) - 1 if white else 8)
    share = 1 - np.sort(groups)[:, groups.shape[1] // 2].mean() / groups.mean()
    if share < _NOT_NOISE:
        return []
    peak = (1 + int(power[1:].argmax())) / length
    near = (
        f"{float(f'{peak * rate:.3g}'):g} Hz"
        if rate and samples.ndim == 1
        else f"{peak:.2g} cycles per sample"
    )
    return [
        f"what the {method} removed doesn't look like {'white ' if white else ''}noise: {share:.0%} of it "
        f"stands out of its spectrum, most of all near {near}. If that is signal, try another method."
    ]


def on_varying_noise(samples: Floats, estimate: Floats, method: str) -> list[str]:
    """Warn if a method with one noise level has left a tenth of a signal far noisier than the rest was."""
    if samples.ndim != 1 or len(samples) < 4 * _FEWEST:
        return []
    where = _excerpts(len(samples), min(_FEWEST, len(samples) // 20), 20)
    # Fourth differences hold little but the noise.
    before, after = (np.median(np.abs(np.diff(each[where], 4)), axis=1) for each in (samples, estimate))
    usual = np.median(before)
    if not usual or (loud := np.flatnonzero(after > _LOUDER * usual)).size < 2:
        return []
    ratio = before[loud[0]] / usual
    return [
        f"the noise level varies: near sample {where[loud[0], 0]:,} it is {ratio:.0f} times "
        f"the usual one, and the {method} left that. If it is noise, the method 'adaptive' follows its level."
    ]


def on_left(estimate: Floats, rate: float | None) -> list[str]:
    """Point out mains hum and drift in an estimate, and name the methods that remove them."""
    # Under 20 Hz a recording is of something slow, and its slowest part is no drift.
    if rate is None or estimate.ndim != 1 or rate < 20 or len(estimate) < rate:
        return []
    length = min(len(estimate), round(_SECONDS * rate))
    rows = estimate[_excerpts(len(estimate), length, max(1, min(len(estimate), _SAMPLES) // length))]
    rows = rows / (np.abs(rows).max() or 1)
    power, frequencies = _spectrum(rows), np.fft.rfftfreq(length, 1 / rate)

    def between(low: float, high: float) -> float:
        return float(power[(frequencies >= low) & (frequencies < high)].sum())

    notes = []
    slow, middle, fast = between(0, CUTOFF), between(CUTOFF, 4 * CUTOFF), between(4 * CUTOFF, np.inf)
    for mains in (50, 60):
        is_strong = between(mains - 1, mains + 1) > _HUM_SHARE * fast
        if is_strong and any(abs(line - mains) < 1 for row in rows for line in find_lines(row, rate)):
            notes.append(
                f"a line at {mains} Hz is left. If it is mains hum, the method 'hum' removes it, "
                "and so does 'adaptive_ecg' in an ECG."
            )
    # Steps and trends have ever less power at higher frequencies. Drift has a signal of its own above it.
    is_apart = between(4 * CUTOFF, 32 * CUTOFF) > 2 * middle + _HUM_SHARE * slow
    if length >= 2 * rate / CUTOFF and is_apart and slow > _DRIFT_SHARE * power.sum():
        notes.append(
            f"{slow / power.sum():.0%} of the power that is left lies under {CUTOFF} Hz. If it is drift, "
            "the method 'drift' removes it, and so does 'adaptive_ecg' in an ECG."
        )
    return notes


def _excerpts(n: int, length: int, count: int) -> NDArray[np.intp]:
    """Give rows of indices, evenly spread over `n` samples."""
    return np.linspace(0, n - length, count).astype(np.intp)[:, None] + np.arange(length)


def _spectrum(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return np.mean(np.abs(np.fft.rfft(centred * np.hanning(rows.shape[1]))) ** 2, axis=0)
