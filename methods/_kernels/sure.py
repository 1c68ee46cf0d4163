"""The soft threshold that minimises Stein's unbiased risk estimate, without sorting the whole band.

Up to a constant, the risk at t is R(t) = Σ min(x², t²) − 2σ²·#{|x| ≤ t}. A histogram of the magnitudes
bounds R from both sides, which rules out all but a short run of buckets. Only the values in those are
sorted and tried, so the result is exact.
"""

import math

import numpy as np

from methods._kernels.buckets import Counts, Keys, gather, locate, tally
from methods.compiled import Floats, OutVector, Rows, Strided, kernel, subroutine

REACH = 4
"""The buckets span this many σ, and one more bucket takes the rest. Only the speed depends on it."""

MOST_BUCKETS = 2**14
"""Few enough for a key of 16 bits."""


def sure_thresholds(values: Floats, sigma: Floats) -> Floats:
    """The SURE threshold of each row of `[rows, d]`, for the noise levels `[rows]`. Without noise it is 0."""
    out = np.empty(len(values))
    _minimise(values, sigma, out)
    return out


@subroutine
def _histogram(x: Floats, scale: float, start: float, keys: Keys, counts: Counts) -> None:
    """Count |x|·scale − start in buckets of width 1. The outer buckets take all that falls outside."""
    last = float(counts.size - 1)
    for i in range(x.size):
        y = abs(x[i]) * scale - start
        y = y if y < last else last
        keys[i] = np.int32(y if y > 0 else 0.0)
    tally(keys[: x.size], counts)


@subroutine
def _best_edge(counts: Counts, size: int, reward: int) -> tuple[int, int]:
    """The edge, with a value below it, whose risk looks least, and the number of values above it."""
    best, least, above_best = counts.size - 1, 2**62, size
    risk, above = 0, size
    for j in range(counts.size - 1):
        above -= counts[j]
        risk += (2 * j + 1) * above - reward * counts[j]
        if risk < least and above < size:
            best, least, above_best = j + 1, risk, above
        if above < size and risk - reward * above >= least:
            break
    return best, above_best


@subroutine
def _candidates(counts: Counts, size: int, reward: int) -> tuple[int, int, int]:
    """The first and last bucket that may hold the minimum, and the number of values above them.

    The unit is a bucket's width, and `reward` is 2σ². Across bucket j, R then changes by
    (2j + 1)·above − reward·counts[j], where `above` lies between the counts above its two edges. So
    `rise`, a lower bound on R at a bucket's lower edge less R at the best edge, is an exact integer.
    Inside the bucket, R falls by at most reward·counts[j], and from there on by at most reward·above.
    """
    best, above_best = _best_edge(counts, size, reward)
    first, last, beyond = best, best - 1, above_best
    rise, above = 0, above_best
    for j in range(best, counts.size):
        if above == 0 or rise > reward * above:
            break
        above -= counts[j]
        if rise <= reward * counts[j]:
            last, beyond = j, above
        rise += (2 * j + 1) * above - reward * counts[j]
    rise, above = 0, above_best
    for j in range(best - 1, -1, -1):
        above += counts[j]
        rise -= (2 * j + 1) * above - reward * counts[j]
        if rise <= reward * counts[j]:
            first = j
    return first, last, beyond


@subroutine
def _deal(x: Floats, keys: Keys, counts: Counts, out: Floats) -> int:
    """Put the magnitudes in the order of their buckets, and return the size of the fullest bucket."""
    start = crowd = 0
    for j in range(counts.size):
        counts[j], start, crowd = start, start + counts[j], max(crowd, counts[j])
    for i in range(x.size):
        out[np.uint64(counts[keys[i]])] = abs(x[i])
        counts[keys[i]] += 1
    return crowd


@subroutine
def _finish_sorting(values: Floats, crowd: int) -> None:
    """Shell's sort, for values that are less than `crowd` places from home."""
    gap = 1
    while 16 * gap < crowd:
        gap = 3 * gap + 1
    while gap > 0:
        for i in range(gap, values.size):
            value, at = values[i], i
            while at >= gap and values[at - gap] > value:
                values[at] = values[at - gap]
                at -= gap
            values[at] = value
        gap //= 3


@subroutine
def _least_risk(ordered: Floats, beyond: int, sigma: float) -> float:
    """The best of a sorted run of magnitudes that has `beyond` above it. Any below add a constant."""
    best, least, energy, unit = 0, math.inf, 0.0, 1 / sigma
    for k in range(ordered.size):
        square = (ordered[k] * unit) ** 2
        energy += square
        risk = energy + (beyond + ordered.size - 1 - k) * square - 2 * k
        if risk < least:
            best, least = k, risk
    return ordered[best]


@kernel
def _minimise(values: Rows, sigma: Strided, out: OutVector) -> None:
    size = values.shape[1]
    # More buckets take longer to scan, and leave fewer values to sort. About 6·√d costs least.
    per_sigma = min(int(6 * math.sqrt(size)), MOST_BUCKETS) // REACH + 1
    buckets = REACH * per_sigma + 1
    keys, counts = np.empty(size, np.uint16), np.empty(MOST_BUCKETS + REACH + 1, np.int64)
    places, gathered, ordered = np.empty(size, np.uint32), np.empty(size), np.empty(size)
    for row in range(values.shape[0]):
        x, scale = np.ascontiguousarray(values[row]), per_sigma / sigma[row]
        if not scale < math.inf:
            out[row] = 0.0
            continue
        _histogram(x, scale, 0.0, keys, counts[:buckets])
        first, last, beyond = _candidates(counts[:buckets], size, 2 * per_sigma**2)
        run = gather(x, locate(keys, first, last, places), gathered)
        # A second, finer histogram leaves the run almost sorted.
        fine = counts[: min(2 * run.size, MOST_BUCKETS)]
        zoom = fine.size / (last + 1 - first)
        _histogram(run, scale * zoom, first * zoom, keys, fine)
        _finish_sorting(ordered[: run.size], _deal(run, keys, fine, ordered))
        out[row] = _least_risk(ordered[: run.size], beyond, sigma[row])
