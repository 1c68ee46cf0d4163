"""One level of a two-channel filter bank, along rows or down columns.

With the filters f and g, analysis is `band[k] = Σ f[j]·x[2k + shift − j]`, and synthesis is
`x[2k + j − delay] += g[j]·band[k]`. `taps` holds the low-pass and the high-pass filter, of even length.
A band is passed as a matrix and the column where it starts, so that it can sit in a row of flat
coefficients.

The undecimated kernels keep every output, and spread the taps `step` samples apart.
"""

import numpy as np

from methods.compiled import Floats, Matrix, OutMatrix, OutVector, Stack, Vector, kernel, subroutine

TILE = 512
"""Outputs computed together: few enough to stay in the first-level cache while all taps pass over them."""

LONG_TILE = 1024
"""The same for the undecimated kernels, which read their input in place."""


@subroutine
def _accumulate(p: Floats, q: Floats, u: Floats, v: Floats, a: float, b: float, c: float, d: float) -> None:
    for i in range(p.size):
        x, y = u[i], v[i]
        p[i] += a * x + b * y
        q[i] += c * x + d * y


@subroutine
def _clear(p: Floats, q: Floats) -> None:
    for i in range(p.size):
        p[i] = 0.0
        q[i] = 0.0


@subroutine
def _deal(x: Floats, margin: Floats, first: int, count: int, even: Floats, odd: Floats) -> None:
    """Deal `count` pairs of the extended signal, from position `first` on, into `even` and `odd`."""
    n, width = x.size, margin.size // 2
    head = min(max((1 - first) // 2, 0), count)
    tail = max(min((n - first) // 2, count), head)
    inside, inner_even, inner_odd = x[first + 2 * head :], even[head:], odd[head:]
    for k in range(tail - head):
        inner_even[k] = inside[2 * k]
        inner_odd[k] = inside[2 * k + 1]
    for start, stop in ((0, head), (tail, count)):
        for i in range(2 * start, 2 * stop):
            at = first + i
            value = margin[width + at] if at < 0 else x[at] if at < n else margin[width + at - n]
            if i % 2:
                odd[i // 2] = value
            else:
                even[i // 2] = value


@kernel
def split_rows(
    x: Matrix, margin: Matrix, taps: Matrix, shift: int, length: int,
    low: OutMatrix, low_at: int, high: OutMatrix, high_at: int,
) -> None:  # fmt: skip
    """Analyse each row of `x` into two bands of `length` values."""
    size = taps.shape[1]
    even, odd = np.empty(TILE + size), np.empty(TILE + size)
    for row in range(x.shape[0]):
        for start in range(0, length, TILE):
            count = min(TILE, length - start)
            _deal(x[row], margin[row], 2 * start + shift - size + 1, count + size // 2 - 1, even, odd)
            p = low[row, low_at + start : low_at + start + count]
            q = high[row, high_at + start : high_at + start + count]
            _clear(p, q)
            for k in range(size // 2):
                j = size - 1 - 2 * k
                _accumulate(p, q, even[k:], odd[k:], taps[0, j], taps[0, j - 1], taps[1, j], taps[1, j - 1])


@subroutine
def _line(image: Floats, margin: Floats, at: int) -> Floats:
    """Line `at` of the extended image."""
    n, width = image.shape[0], margin.shape[0] // 2
    return margin[width + at] if at < 0 else image[at] if at < n else margin[width + at - n]


@kernel
def split_columns(
    x: Stack, margin: Stack, taps: Matrix, shift: int, length: int,
    low: OutMatrix, low_at: int, high: OutMatrix, high_at: int,
) -> None:  # fmt: skip
    """Analyse the columns of each image of `x` into two bands of `length` lines."""
    width = x.shape[2]
    for row in range(x.shape[0]):
        image, border = x[row], margin[row]
        for k in range(length):
            p = low[row, low_at + k * width : low_at + (k + 1) * width]
            q = high[row, high_at + k * width : high_at + (k + 1) * width]
            _clear(p, q)
            for j in range(0, taps.shape[1], 2):
                u, v = _line(image, border, 2 * k + shift - j), _line(image, border, 2 * k + shift - j - 1)
                _accumulate(p, q, u, v, taps[0, j], taps[0, j + 1], taps[1, j], taps[1, j + 1])


@subroutine
def _unroll(band: Floats, first: int, count: int, out: Floats) -> None:
    """Copy `count` values of the periodic band, from position `first` on."""
    done = 0
    while done < count:
        source, target = band[(first + done) % band.size :], out[done:count]
        run = min(source.size, target.size)
        for i in range(run):
            target[i] = source[i]
        done += run


@subroutine
def _interleave(even: Floats, odd: Floats, out: Floats) -> None:
    for k in range(out.size // 2):
        out[2 * k] = even[k]
        out[2 * k + 1] = odd[k]
    if out.size % 2:
        out[-1] = even[out.size // 2]


@kernel
def merge_rows(
    low: Matrix, low_at: int, high: Matrix, high_at: int, length: int,
    taps: Matrix, delay: int, out: OutMatrix,
) -> None:  # fmt: skip
    """Synthesise each row of `out` from two bands of `length` values."""
    half, n = taps.shape[1] // 2, out.shape[1]
    u, v, p, q = np.empty(TILE + half), np.empty(TILE + half), np.empty(TILE), np.empty(TILE)
    skip = delay % 2  # An odd delay makes the first pair start one sample before the signal.
    pairs = (n + skip + 1) // 2
    for row in range(out.shape[0]):
        for start in range(0, pairs, TILE):
            count, first = min(TILE, pairs - start), start + delay // 2 - half + 1
            _unroll(low[row, low_at : low_at + length], first, count + half - 1, u)
            _unroll(high[row, high_at : high_at + length], first, count + half - 1, v)
            even, odd = p[:count], q[:count]
            _clear(even, odd)
            for k in range(half):
                j = 2 * (half - 1 - k)
                _accumulate(even, odd, u[k:], v[k:], taps[0, j], taps[1, j], taps[0, j + 1], taps[1, j + 1])
            at, stop = 2 * start - skip, 2 * (start + count) - skip
            if at < 0:
                _interleave(odd, even[1:], out[row, :stop])
            else:
                _interleave(even, odd, out[row, at:stop])


@kernel
def merge_columns(
    low: Matrix, low_at: int, high: Matrix, high_at: int, length: int,
    taps: Matrix, delay: int, height: int, out: OutMatrix,
) -> None:  # fmt: skip
    """Synthesise images of `height` lines, stacked in `out`, from two bands of `length` lines each."""
    width = out.shape[1]
    spare = np.empty(width)
    for row in range(low.shape[0]):
        for at in range(-(delay % 2), height, 2):
            p = out[row * height + at] if at >= 0 else spare
            q = out[row * height + at + 1] if at + 1 < height else spare
            _clear(p, q)
            for j in range(0, taps.shape[1], 2):
                line = (at + delay - j) // 2 % length * width
                u, v = low[row, low_at + line :], high[row, high_at + line :]
                _accumulate(p, q, u, v, taps[0, j], taps[1, j], taps[0, j + 1], taps[1, j + 1])


@subroutine
def periodic_run(x: Floats, start: int, count: int, spare: Floats) -> Floats:
    """`count` values of the periodic `x` from `start` on. They are copied only if they wrap round."""
    start %= x.size
    if start + count <= x.size:
        return x[start : start + count]
    head, rest = x[start:], spare[x.size - start :]
    for i in range(head.size):
        spare[i] = head[i]
    for i in range(count - head.size):
        rest[i] = x[i]
    return spare[:count]


@kernel
def split_undecimated(
    x: Vector, taps: Matrix, step: int, period: int, low: OutVector, high: OutVector
) -> None:
    """Analyse `x`, in which each stretch of `period` values wraps round on its own."""
    spare = np.empty(2 * LONG_TILE)
    for at in range(0, x.size, period):
        line = x[at : at + period]
        for start in range(0, period, LONG_TILE):
            stop = min(start + LONG_TILE, period)
            p, q = low[at + start : at + stop], high[at + start : at + stop]
            _clear(p, q)
            for j in range(0, taps.shape[1], 2):
                u = periodic_run(line, start - j * step, p.size, spare)
                v = periodic_run(line, start - (j + 1) * step, p.size, spare[LONG_TILE:])
                _accumulate(p, q, u, v, taps[0, j], taps[0, j + 1], taps[1, j], taps[1, j + 1])


@kernel
def merge_undecimated(
    low: Vector, high: Vector, taps: Matrix, step: int, period: int, out: OutVector
) -> None:
    """Synthesise `out` from the two bands that `split_undecimated` made."""
    spare = np.empty((4, LONG_TILE))
    for at in range(0, out.size, period):
        lows, highs = low[at : at + period], high[at : at + period]
        for start in range(0, period, LONG_TILE):
            p = out[at + start : at + min(start + LONG_TILE, period)]
            for i in range(p.size):
                p[i] = 0.0
            for j in range(0, taps.shape[1], 2):
                first = start + (taps.shape[1] - 1 - j) * step
                u = periodic_run(lows, first, p.size, spare[0])
                v = periodic_run(lows, first - step, p.size, spare[1])
                s = periodic_run(highs, first, p.size, spare[2])
                t = periodic_run(highs, first - step, p.size, spare[3])
                a, b, c, d = taps[0, j], taps[0, j + 1], taps[1, j], taps[1, j + 1]
                for i in range(p.size):
                    p[i] += (a * u[i] + b * v[i]) + (c * s[i] + d * t[i])
