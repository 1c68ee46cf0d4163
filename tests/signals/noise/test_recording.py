import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from signals import RECORDED

recorded = RECORDED.function


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def window_counts(recording, shape, rng, **rates):
    """How often each window of the recording is drawn in 600 draws, and whether it is flat."""
    windows = sliding_window_view(recording, shape).reshape(-1, np.prod(shape)).astype(float)
    flat = np.ptp(windows, axis=1) == 0
    windows[~flat] = stats.zscore(windows[~flat], axis=1)
    draws = np.array([recorded(np.zeros(shape), rng, recording, **rates).ravel() for _ in range(600)])
    matches = np.isclose(draws[:, None], windows).all(axis=2)
    assert (matches.sum(axis=1) == 1).all()
    return matches.sum(axis=0), flat


@pytest.mark.parametrize(
    "rates", [{}, {"rate": 360}, {"recording_rate": 360}, {"rate": 360, "recording_rate": 360.000001}]
)
def test_every_window_is_equally_likely_and_unchanged_unless_two_rates_differ(rng, rates):
    counts, _ = window_counts(rng.integers(-30_000, 30_000, 20, dtype=np.int16), (8,), rng, **rates)
    assert counts.min() > 0 and stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize(("size", "shape"), [((60,), (5,)), ((60,), (6,)), ((12, 13), (3, 4))])
def test_flat_stretches_are_passed_over(rng, size, shape):
    recording = np.full(size, 0.1)
    recording[(slice(6, 8),) * len(size)] = rng.normal(size=(2,) * len(size))
    counts, flat = window_counts(recording, shape, rng)
    assert not counts[flat].any()
    assert counts[~flat].min() > 0 and stats.chisquare(counts[~flat]).pvalue > 1e-3


def test_a_flat_stretch_gives_no_nan_after_resampling(rng):
    recording = np.concatenate([np.zeros(3000), rng.normal(size=200), np.zeros(3000)])
    draws = [recorded(np.zeros(50), rng, recording, 360, 250) for _ in range(50)]
    np.testing.assert_allclose(np.var(draws, axis=1), 1)


def test_each_plane_of_a_colour_image_gets_its_own_window(rng):
    noise = recorded(np.zeros((40, 50, 3)), rng, rng.normal(size=(100, 100))).reshape(-1, 3)
    np.testing.assert_allclose(noise.T @ noise / 2000, np.eye(3), atol=0.1)


@pytest.mark.parametrize(
    ("recording_rate", "rate"), [(360, 250), (360, 1000), (44_100, 100), (360, 44_100), (360, 128.5)]
)
def test_a_resampled_tone_keeps_its_pitch_to_both_ends_and_nothing_aliases(rng, recording_rate, rate):
    seconds = np.arange(10 * recording_rate) / recording_rate
    recording = 1000 + np.sin(2 * np.pi * 17 * seconds)
    if rate < recording_rate:
        recording += np.sin(2 * np.pi * 0.6 * rate * seconds)
    noise = recorded(np.zeros(500), rng, recording, recording_rate, rate)
    phase = 2 * np.pi * 17 * np.arange(500) / rate
    tone = np.column_stack([np.sin(phase), np.cos(phase), np.ones(500)])
    np.testing.assert_allclose(noise, tone @ np.linalg.lstsq(tone, noise)[0], atol=2e-3)
    assert noise.var() == pytest.approx(1)


@pytest.mark.parametrize(
    ("shape", "recording", "rates", "message"),
    [
        ((100,), np.arange(99), (), "too short: it has 99 samples, and 100 are needed"),
        ((100,), np.arange(150), (200, 100), "too short"),
        ((8, 8), np.eye(7, 20), (), "it has 7 × 20 samples, and 8 × 8"),
        ((8,), np.eye(20), (), "needs a 1-D recording"),
        ((8, 8, 3), np.arange(99), (), "needs a 2-D recording"),
        ((8,), np.full(99, 0.1), (), "constant"),
        ((8,), np.full(999, 0.1), (200, 100), "constant"),
        ((8,), np.append(np.arange(99), np.nan), (), "missing or infinite"),
        ((8,), np.arange(99), (0, 100), "the recording's rate"),
        ((8,), np.arange(99), (100, -1), "rate"),
    ],
)
def test_a_recording_that_cannot_serve_is_refused(rng, shape, recording, rates, message):
    with pytest.raises(ValueError, match=message):
        recorded(np.zeros(shape), rng, recording, *rates)
