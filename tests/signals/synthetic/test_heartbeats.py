import numpy as np
import pytest
from scipy import signal

from signals.synthetic.heartbeats import heartbeats


@pytest.mark.parametrize("seed", range(6))
def test_it_beats_unevenly_at_a_resting_rate_and_has_no_drift(seed):
    minute = heartbeats(21600, seed)
    peaks, _ = signal.find_peaks(np.abs(minute), 0.4 * np.abs(minute).max(), distance=130)
    assert 55 <= len(peaks) <= 105
    assert np.diff(peaks).std() > 4
    frequencies, power = signal.periodogram(minute, 360, "hann", detrend=False)
    assert power[frequencies < 0.2].sum() < 1e-6 * power.sum()


def test_a_seed_is_one_subject_at_any_rate():
    np.testing.assert_allclose(heartbeats(2000, 1, rate=720)[::2], heartbeats(1000, 1), atol=1e-3)
    assert abs(np.corrcoef(heartbeats(3600, 1), heartbeats(3600, 2))[0, 1]) < 0.5
