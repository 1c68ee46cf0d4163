import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from methods.wavelets.undecimated import UndecimatedTransform


def noise(shape):
    return np.random.default_rng(0).normal(size=shape)


def circular_convolution(x, taps, step, axis):
    return sum(tap * np.roll(x, k * step, axis) for k, tap in enumerate(taps))


@pytest.mark.parametrize("shape", [(3,), (2500,), (7, 5), (3, 1100)])
@pytest.mark.parametrize("depth", [0, 3])
def test_a_split_is_a_circular_convolution_along_each_axis(shape, depth):
    x, filters = noise(shape), pywt.Wavelet("db3").filter_bank[:2]
    expected = [x]
    for axis in range(x.ndim):
        expected = [circular_convolution(part, f, 2**depth, axis) for part in expected for f in filters]
    bands = UndecimatedTransform(shape, "db3").split(x.ravel(), depth)
    assert_allclose(np.reshape(bands, (-1, *shape)), expected, atol=1e-13)


@pytest.mark.parametrize("shape", [(3,), (2500,), (7, 5), (3, 1100)])
@pytest.mark.parametrize("wavelet", ["haar", "db3", "bior2.4"])
def test_merging_undoes_a_split(shape, wavelet):
    x, transform = noise(shape).ravel(), UndecimatedTransform(shape, wavelet)
    assert_allclose(transform.merge(transform.split(x, 2), 2), x, atol=1e-13)
