from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from signals.synthetic.eeg import draw_beta, eeg, high_pass, power_law_series


def test_the_realisation_is_pinned():
    """A change here needs a new revision of the signal."""
    np.testing.assert_allclose(
        eeg(600)[[0, 255, 599]], [0.726280992867, 0.273413925675, -1.39994082794], rtol=1e-9
    )


def test_a_shorter_signal_is_the_start_of_a_longer_one():
    np.testing.assert_array_equal(eeg(300, seed=4), eeg(1000, seed=4)[:300])


def test_no_epoch_comes_twice_within_or_between_seeds():
    epochs = np.concatenate([eeg(4 * 256, seed=seed) for seed in range(3)]).reshape(12, 256)
    assert np.abs(np.triu(np.corrcoef(epochs), 1)).max() < 0.6


@pytest.mark.parametrize(("rate", "epoch"), [(20, 256), (2, 4), (256, 333), (100_000, 5)])
def test_each_epoch_has_unit_rms(rate, epoch):
    epochs = eeg(3 * epoch, rate=rate, epoch=epoch).reshape(3, epoch)
    np.testing.assert_allclose(np.mean(epochs**2, axis=1), 1)


@pytest.mark.parametrize("rate", [20, 40])
def test_the_spectrum_peaks_near_half_a_hertz_then_falls_with_the_models_exponent(rate):
    frequencies, power = signal.welch(eeg(100 * 256, rate=rate), rate, nperseg=256, noverlap=0)
    assert 0.2 < frequencies[power.argmax()] < 0.6
    band = (frequencies > 1) & (frequencies < 9)
    slope = np.polyfit(np.log(frequencies[band]), np.log(power[band]), 1)[0]
    assert slope == pytest.approx(-(3 - 2 * 7.82 / (7.82 + 7.44)), abs=0.15)


def test_beta_variates_follow_their_law():
    source = Random(0)
    draws = [draw_beta(source, 7.82, 7.44) for _ in range(20_000)]
    assert stats.kstest(draws, stats.beta(7.82, 7.44).cdf).pvalue > 1e-3


def test_the_series_has_no_dc_or_nyquist_term():
    magnitudes = np.abs(np.fft.rfft(power_law_series(Random(0), 16, exponent=2)))
    assert np.flatnonzero(magnitudes < 1e-12).tolist() == [0, 8]


@given(st.floats(0.4, 0.6), st.floats(6, 13), st.sampled_from([2, 20, 256]))
def test_the_filter_is_scipys_least_butterworth(pass_edge, stop_loss_db, rate):
    samples = np.random.default_rng(0).normal(size=300)
    order, cutoff = signal.buttord(pass_edge, pass_edge / 2, 1, stop_loss_db, fs=rate)
    expected = signal.sosfilt(signal.butter(order, cutoff, "highpass", fs=rate, output="sos"), samples)
    np.testing.assert_allclose(high_pass(samples, pass_edge / rate, stop_loss_db), expected, atol=1e-9)
