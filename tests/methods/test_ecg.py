import numpy as np
import pytest
from scipy import signal

from methods.ecg import adaptive_ecg, drift, hum

pytestmark = pytest.mark.filterwarnings("error")
# The time after the R peak, the width and the height of each wave.
NORMAL = [(-0.17, 0.035, 0.15), (0, 0.013, 1), (0.03, 0.012, -0.25), (0.27, 0.07, 0.3)]
VENTRICULAR = [(0, 0.045, -1.1), (0.26, 0.09, 0.5)]
ODD = 5


def butterworth(x, rate, edges, kind):
    sections = signal.butter(4, edges, kind, fs=rate, output="sos")
    return signal.sosfiltfilt(sections, x, padtype="even", padlen=len(x) - 1)


def heart(rate=360, seconds=10, odd=NORMAL):
    """The times, an ECG with an uneven rhythm and no baseline, and where its beat number `ODD` is."""
    t = np.arange(seconds * rate) / rate
    peaks = np.cumsum(np.random.default_rng(0).uniform(0.7, 0.9, 2 * seconds)) - 0.4
    ecg = sum(
        height * np.exp(-np.minimum(((t - peak - delay) / width) ** 2, 50))
        for i, peak in enumerate(peaks)
        for delay, width, height in (odd if i == ODD else NORMAL)
    )
    return t, butterworth(ecg - ecg.mean(), rate, 0.5, "highpass"), np.abs(t - peaks[ODD]) < 0.22


def mains(t, frequency):
    """It swells by a fifth, and its frequency wanders by 0.1 Hz."""
    phase = 2 * np.pi * frequency * t + 2 * np.sin(2 * np.pi * 0.05 * t)
    harmonics = [k for k in (1, 2, 3) if k * frequency < 0.48 / t[1]]
    return (1 + 0.2 * np.sin(0.6 * t)) * sum(np.sin(k * phase + k) / k**2 for k in harmonics)


def noise_of(kind, t, clean, snr_db=6):
    white, rate = np.random.default_rng(1).standard_normal(len(t)), 1 / t[1]
    drawn = {
        "white": white,
        "mains": mains(t, 50.1),
        "wander": np.sin(2 * np.pi * 0.15 * t) + 0.1 * t,
        "muscle": butterworth(white, rate, [10, 55], "bandpass") * (1.3 + np.sin(t)),
        "motion": butterworth(white, rate, [1, 8], "bandpass"),
    }
    noise = sum(each / each.std() for each in drawn.values()) if kind == "all" else drawn[kind]
    return noise * np.sqrt(np.sum(clean**2) / np.sum(noise**2) / 10 ** (snr_db / 10))


def gain(method, clean, noise, rate):
    return 10 * np.log10(np.sum(noise**2) / np.sum((method(clean + noise, rate) - clean) ** 2))


@pytest.mark.parametrize(("rate", "seconds"), [(128, 10), (360, 35), (1000, 10)])
@pytest.mark.parametrize("frequency", [49.7, 60.1])
def test_hum_is_found_and_followed(rate, seconds, frequency):
    t, clean, _ = heart(rate, seconds)
    assert gain(hum, clean + 500, 0.1 * mains(t, frequency), rate) > 30


def test_hum_is_found_without_its_fundamental():
    t, clean, _ = heart()
    assert gain(hum, clean, 0.1 * np.sin(2 * np.pi * 100.2 * t), 360) > 30


def test_hum_leaves_noise_and_other_tones_alone():
    t, clean, _ = heart(1000)
    for other in (noise_of("white", t, clean), np.sin(2 * np.pi * 55 * t), signal.square(2 * np.pi * 2 * t)):
        np.testing.assert_array_equal(hum(clean + other, 1000), clean + other)


def test_drift_removes_what_is_under_its_cutoff_and_only_if_there_is_any():
    t, clean, _ = heart()
    assert gain(drift, clean, noise_of("wander", t, clean, 0), 360) > 20
    fast, slow = np.cos(2 * np.pi * 20 * t), np.cos(2 * np.pi * 2 * t)
    np.testing.assert_array_equal(drift(fast + slow, 360), fast + slow)
    np.testing.assert_allclose(drift(fast + slow, 360, cutoff=6), fast, atol=0.05)


@pytest.mark.parametrize("rate", [128, 360, 1000])
@pytest.mark.parametrize(
    ("kind", "least"), [("white", 9), ("mains", 25), ("wander", 17), ("muscle", 8), ("motion", 5), ("all", 8)]
)
def test_every_noise_is_reduced_at_every_rate(rate, kind, least):
    t, clean, _ = heart(rate)
    assert gain(adaptive_ecg, clean, noise_of(kind, t, clean), rate) > least


@pytest.mark.parametrize("kind", ["white", "muscle", "motion"])
def test_a_lone_ventricular_beat_fares_no_worse_than_under_a_bandpass(kind):
    t, clean, near = heart(odd=VENTRICULAR)
    noisy = clean + noise_of(kind, t, clean, 12)
    ours, plain = adaptive_ecg(noisy, 360), butterworth(noisy, 360, [0.5, 40], "bandpass")
    assert np.linalg.norm((ours - clean)[near]) <= np.linalg.norm((plain - clean)[near])


@pytest.mark.parametrize("kind", ["white", "muscle", "motion"])
def test_a_p_wave_with_no_beat_after_it_keeps_its_height(kind):
    t, clean, near = heart(odd=NORMAL[:1])
    estimate = adaptive_ecg(clean + noise_of(kind, t, clean, 12), 360)[near]
    assert np.polyfit(clean[near], estimate, 1)[0] > 0.75


def test_two_close_shapes_of_beat_are_not_mixed():
    t, clean, _ = heart()
    peaks = t[signal.find_peaks(clean, height=0.5)[0]][::2]
    # Every other beat has a slurred upstroke and a lower T wave, as in intermittent pre-excitation.
    for delay, width, height in [(-0.03, 0.03, 0.15), (0.27, 0.07, -0.25)]:
        clean += height * np.exp(-np.minimum(((t[:, None] - peaks - delay) / width) ** 2, 50)).sum(axis=1)
    clean -= clean.mean()
    assert gain(adaptive_ecg, clean, noise_of("white", t, clean, 18), 360) > 5


def test_a_clean_ecg_stays_as_it_is():
    _, clean, _ = heart()
    np.testing.assert_allclose(adaptive_ecg(clean, 360), clean, atol=1e-12)


def test_a_long_record_has_no_seams_where_its_beats_stop():
    t, clean, _ = heart(128, 120)
    clean[(t > 50) & (t < 95)] = 0
    noise = noise_of("white", t, clean, 12)
    error = adaptive_ecg(clean + noise + 1000, 128) - clean
    assert np.sqrt(np.mean(error.reshape(60, -1) ** 2, axis=1)).max() < 1.2 * noise.std()
    assert error[t < 30].std() < noise.std() / 2


def test_a_recording_without_beats_stays_as_it_is():
    t, white = np.arange(3600) / 360, np.random.default_rng(0).standard_normal(3600)
    flutter = np.sin(2 * np.pi * 5 * t + 3 * np.sin(t)) + 0.1 * white
    for x in (white, np.cumsum(white), flutter, signal.chirp(t, 0.1, 10, 30), np.eye(1, 3600, 900)[0]):
        np.testing.assert_array_equal(adaptive_ecg(x, 360), x)


@pytest.mark.parametrize("method", [hum, drift, adaptive_ecg])
def test_the_unit_does_not_matter(method):
    t, clean, _ = heart()
    noisy = clean + noise_of("all", t, clean)
    for unit in (1e-25, -1e25):
        np.testing.assert_allclose(method(noisy * unit, 360) / unit, method(noisy, 360), atol=1e-6)


@pytest.mark.parametrize("method", [hum, drift, adaptive_ecg])
@pytest.mark.parametrize("rate", [0.001, 50, 101, 128, 1e9])
def test_degenerate_recordings_give_finite_estimates(method, rate):
    for n in (2, 3, 300, 1500):
        i = np.arange(n)
        for x in (np.zeros(n), np.ones(n), 1.0 * (i % 100 == 5), np.sin(2 * np.pi * 50 / rate * i)):
            estimate = method(x, rate)
            assert estimate.shape == x.shape
            assert np.isfinite(estimate).all()
