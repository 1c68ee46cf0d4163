import inspect

import numpy as np
import pytest
import pywt.data

from signals import SIGNALS


@pytest.mark.parametrize("n", [2, 49, 512])
@pytest.mark.parametrize("name", SIGNALS)
def test_an_accepted_length_gives_samples_with_power(name, n):
    entry = SIGNALS[name]
    entry.check(n)
    samples = entry.function(n)
    assert samples.shape == (n,) * entry.ndim
    assert samples.dtype == np.float64
    assert 1e-6 < np.mean(samples**2) < np.inf


@pytest.mark.parametrize("name", SIGNALS)
def test_the_check_has_the_signals_parameters_and_defaults(name):
    entry = SIGNALS[name]
    assert inspect.signature(entry.check).parameters == inspect.signature(entry.function).parameters


@pytest.mark.parametrize(
    ("name", "n", "parameters", "message"),
    [
        ("doppler", 1, {}, "n must .* at least 2, not 1"),
        ("blocks", 64.5, {}, "n must be a whole number"),
        ("camera", 513, {}, "512 × 512 image.* not 513"),
        ("ecg", 64, {"rate": 0}, "rate .* not 0"),
        ("ecg", 64, {"rate": "fast"}, "rate .* not 'fast'"),
        ("ecg", 64, {"heart_rate": float("nan")}, "heart_rate .* not nan"),
        ("eeg", 64, {"rate": 1}, "rate .* from 2 to"),
        ("eeg", 64, {"epoch": 2}, "epoch .* from 4 to"),
        ("eeg", 64, {"epoch": 25.6}, "epoch .* whole number"),
        ("eeg", 64, {"seed": -1}, "seed .* not -1"),
        ("eeg", 64, {"seed": True}, "seed .* not True"),
    ],
)
def test_a_bad_argument_is_refused_by_name(name, n, parameters, message):
    with pytest.raises(ValueError, match=message):
        SIGNALS[name].check(n, **parameters)


@pytest.mark.parametrize(("n", "start"), [(512, 0), (256, 128), (5, 253)])
@pytest.mark.parametrize(("name", "load"), [("camera", pywt.data.camera), ("ascent", pywt.data.ascent)])
def test_an_image_is_cropped_around_its_centre(name, load, n, start):
    np.testing.assert_array_equal(SIGNALS[name].function(n), load()[start : start + n, start : start + n])
