import hashlib
import itertools
import math
import struct

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import special, stats

from signals import draw_noise
from signals.noise import kernels


def tables(u):
    widths, heights = np.empty((2, 1025))
    kernels.build_ziggurat(u, widths, heights)
    return widths, heights


def xoshiro256pp(state):
    def rotate(word, bits):
        return (word << bits | word >> (64 - bits)) % 2**64

    s = list(state)
    while True:
        yield (rotate((s[0] + s[3]) % 2**64, 23) + s[0]) % 2**64
        shifted = (s[1] << 17) % 2**64
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 45)


def plain_ggd(words, u):
    """The twin of `fill_ggd`, before scaling."""

    def uniform():
        return (next(words) // 2**11 + 1) / 2**53

    widths, heights = (table.tolist() for table in tables(u))
    start = widths[1] ** u
    rate = min(1, 1 - (1 / u - 1) / start)
    for word in words:
        steps, layer = divmod(word - 2**64 * (word >= 2**63), 1024)
        x = (steps | 1) / 2**53 * widths[layer]
        if abs(x) < widths[layer + 1]:
            yield x
        elif layer == 0:
            t = start - math.log(uniform()) / rate
            if uniform() * math.exp(-rate * (t - start)) < (t / start) ** (1 / u - 1) * math.exp(start - t):
                yield math.copysign(t ** (1 / u), x)
        elif heights[layer] + uniform() * (heights[layer + 1] - heights[layer]) < math.exp(-(abs(x) ** u)):
            yield x


def test_the_twins_generator_gives_the_reference_sequence():
    # The test vector of the rand_xoshiro crate, from the authors' C code.
    expected = [41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205]
    assert list(itertools.islice(xoshiro256pp([1, 2, 3, 4]), 5)) == expected


@pytest.mark.parametrize("u", [0.05, 0.4, 1.0, 3.0])
def test_the_kernel_equals_its_plain_twin_seeded_as_documented(u):
    digest = hashlib.blake2b(f"ggd 5 200x150 {u:.12f} 9".encode(), digest_size=32).digest()
    plain = np.fromiter(plain_ggd(xoshiro256pp(struct.unpack("<4Q", digest)), u), float, 30_000)
    assert np.abs(plain).max() > tables(u)[0][1], "the draw must visit the tail"
    expected = plain / stats.gennorm(u).std()
    np.testing.assert_allclose(draw_noise(5, (200, 150), u, [9]).ravel(), expected, rtol=1e-11)


@given(st.floats(0.05, 20))
@example(0.05)
@example(20.0)
def test_layers_have_one_area_and_cover_the_density_with_little_waste(u):
    widths, heights = tables(u)
    areas = widths[:-1] * np.diff(heights)
    np.testing.assert_allclose(areas, areas[0], rtol=1e-10)
    np.testing.assert_allclose(heights[1:-1], np.exp(-(widths[1:-1] ** u)), rtol=1e-12)
    assert heights[-1] >= 1
    assert widths[-1] == 0
    assert 1 < areas.sum() / special.gamma(1 + 1 / u) < 1.03


@pytest.mark.parametrize("u", [0.05, 0.3, 1.0, 4.0, 20.0])
def test_the_far_tail_has_the_right_weight_and_law(u):
    # With every layer but the base emptied, a large share of the draws goes to the tail.
    widths, heights = tables(u)
    edge, height = widths[1], heights[1]
    widths[2:], heights[1:] = 0, 2
    values = np.empty((1, 20_000))
    kernels.fill_ggd(values, np.array([[11, 2**63, 3**39, 7**22]], dtype=np.uint64), u, widths, heights)
    sizes = np.abs(values[0]) * stats.gennorm(u).std()
    tail = sizes[sizes > edge]

    law = stats.gamma(1 / u)
    tail_area = special.gamma(1 + 1 / u) * law.sf(edge**u)
    assert stats.binomtest(tail.size, sizes.size, tail_area / (tail_area + edge * height)).pvalue > 1e-3
    assert stats.kstest(law.sf(tail**u) / law.sf(edge**u), "uniform").pvalue > 1e-3
