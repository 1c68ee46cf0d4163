import numpy as np
import pytest
import pywt.data

from signals import SIGNALS

# WaveLab 850, MakeSignal(name, 64) in Octave 7.3: samples 1, 8, 16, 20, 42, 50 and 64.
INDICES = [0, 7, 15, 19, 41, 49, 63]
MAKE_SIGNAL = {
    "blocks": [0.0, 4.0, 0.5, 3.0, 5.2, 4.2, 0.0],
    "bumps": [0.0002106829, 0.3205712971, 5.052686334, 0.0202745129, 0.6172780089, 2.8597366806, 3.47126e-05],
    "heavisine": [0.7803612881, 4.0, 0.0, -4.8284271247, 1.69551813, -1.5307337295, 0.0],
    "doppler": [0.0, 0.0, 0.0, -0.2805057562, 0.0395680873, 0.4119866764, 0.0],
}


@pytest.mark.parametrize("name", MAKE_SIGNAL)
def test_values_are_wavelabs(name):
    np.testing.assert_allclose(SIGNALS[name].function(64)[INDICES], MAKE_SIGNAL[name], rtol=0, atol=1e-10)


@pytest.mark.parametrize("n", [64, 2048, 16384])
@pytest.mark.parametrize("name", MAKE_SIGNAL)
def test_values_are_pywavelets_where_its_grid_is_exact(name, n):
    np.testing.assert_allclose(SIGNALS[name].function(n), pywt.data.demo_signal(name, n), rtol=0, atol=1e-12)


@pytest.mark.parametrize("name", MAKE_SIGNAL)
def test_every_length_gives_that_many_finite_samples(name):
    for n in range(2, 210):
        samples = SIGNALS[name].function(n)
        assert samples.shape == (n,)
        assert np.isfinite(samples).all()


@pytest.mark.parametrize("scale", [1, 3, 7, 49])
def test_a_jump_on_the_grid_takes_the_middle_value(scale):
    n = 100 * scale
    at_jumps = np.array([10, 13, 15, 23, 25, 40, 44, 65, 76, 78, 81]) * scale - 1
    middles = [2, 1.5, 0.5, 0, 0.5, 0.9, -0.15, 3.05, 3.65, 3.15, 2.1]
    np.testing.assert_allclose(SIGNALS["blocks"].function(n)[at_jumps], middles, atol=1e-12)

    at_jumps = np.array([30, 72]) * scale - 1
    middles = 4 * np.sin(4 * np.pi * np.array([0.3, 0.72])) - 1
    np.testing.assert_allclose(SIGNALS["heavisine"].function(n)[at_jumps], middles)
