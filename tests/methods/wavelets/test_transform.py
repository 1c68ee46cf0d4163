import pickle

import numpy as np
import pytest
import pywt

from methods import MODES, Transform

pytestmark = pytest.mark.filterwarnings("ignore:Level value of")

WAVELETS = pywt.wavelist(kind="discrete")


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def pywt_bands(x, transform):
    approximation, *levels = pywt.wavedecn(x, transform.wavelet, transform.mode, transform.level)
    return [approximation, *(level[key] for level in levels for key in sorted(level))]


def pywt_inverse(flat, transform):
    bands = iter(np.split(flat, transform.edges[:-1]))
    keys = ["d"] if len(transform.shape) == 1 else ["ad", "da", "dd"]
    coefficients = [next(bands).reshape(transform.approximation_shape)]
    for shape in transform.band_shapes[:: len(keys)]:
        coefficients.append({key: next(bands).reshape(shape) for key in keys})
    return pywt.waverecn(coefficients, transform.wavelet, transform.mode)[tuple(map(slice, transform.shape))]


def test_all_modes_of_pywavelets_are_known():
    assert set(MODES) == set(pywt.Modes.modes)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("wavelet", ["db2", "db3", "sym8"])
def test_both_directions_equal_pywavelets(wavelet, mode):
    for shape in [(2,), (3,), (16,), (37,), (1023,), (1024,), (2051,), (2, 3), (16, 32), (21, 10), (5, 1031)]:
        transform = Transform(shape, wavelet, 3, mode)
        x = noise(2, *shape)
        expected = pywt_bands(x[1], transform)
        assert [transform.approximation_shape, *transform.band_shapes] == [band.shape for band in expected]
        flat = np.concatenate([band.ravel() for band in expected])
        np.testing.assert_allclose(transform.forward(x)[1], flat, atol=1e-12 * np.abs(flat).max())
        arbitrary = noise(2, transform.size)
        np.testing.assert_allclose(
            transform.inverse(arbitrary)[1], pywt_inverse(arbitrary[1], transform), atol=1e-12
        )


@pytest.mark.parametrize("mode", ["periodization", "symmetric"])
@pytest.mark.parametrize("shape", [(75,), (12, 17)])
def test_every_wavelet_equals_pywavelets_up_to_a_gain_in_each_band(shape, mode):
    x = noise(1, *shape)
    for wavelet in WAVELETS:
        transform = Transform(shape, wavelet, 2, mode)
        flat = transform.forward(x)
        expected = pywt_bands(x[0], transform)
        for ours, theirs in zip(np.split(flat[0], transform.edges[:-1]), expected, strict=True):
            gain = 1 if pywt.Wavelet(wavelet).orthogonal else np.linalg.norm(theirs) / np.linalg.norm(ours)
            np.testing.assert_allclose(ours * gain, theirs.ravel(), atol=1e-11, err_msg=wavelet)
        tolerance = 0.1 if wavelet == "dmey" else 1e-8
        np.testing.assert_allclose(transform.inverse(flat), x, atol=tolerance, err_msg=wavelet)


@pytest.mark.parametrize("mode", MODES)
def test_levels_beyond_a_single_value_are_inverted(mode):
    transform = Transform((5,), "haar", 6, mode)
    x = noise(1, 5)
    np.testing.assert_allclose(transform.inverse(transform.forward(x)), x, atol=1e-12)


@pytest.mark.parametrize("wavelet", ["bior3.1", "bior2.2", "rbio1.3", "rbio3.1", "db2"])
@pytest.mark.parametrize(("shape", "level"), [((256,), 4), ((32, 32), 2)])
def test_white_noise_has_unit_variance_in_every_band(wavelet, shape, level):
    impulses = np.eye(np.prod(shape)).reshape(-1, *shape)
    variances = (Transform(shape, wavelet, level).forward(impulses) ** 2).sum(axis=0)
    np.testing.assert_allclose(variances, 1, rtol=1e-10)


def test_orthogonal_is_claimed_only_where_energy_is_preserved():
    x = noise(4, 256)
    claimed = set()
    for wavelet in WAVELETS:
        transform = Transform((256,), wavelet, 5)
        if transform.orthogonal:
            claimed.add(wavelet)
            np.testing.assert_allclose((transform.forward(x) ** 2).sum(1), (x**2).sum(1), rtol=1e-9)
    assert {"haar", "db4", "db38", "sym4", "sym8", "coif3"} <= claimed
    assert not {"dmey", "bior4.4", "rbio1.3", "bior1.3"} & claimed


@pytest.mark.parametrize(
    ("shape", "level", "mode", "expected"),
    [
        ((96,), 5, "periodization", True),
        ((96,), 6, "periodization", False),
        ((32, 24), 3, "periodization", True),
        ((32, 24), 4, "periodization", False),
        ((64,), 1, "symmetric", False),
    ],
)
def test_orthogonal_needs_even_lengths_and_periodization(shape, level, mode, expected):
    assert Transform(shape, "db2", level, mode).orthogonal is expected


def test_read_only_strided_and_integer_inputs_are_accepted():
    transform = Transform((4,), "haar", 1)
    x = np.array([[1, 0, 1, 0, 5, 0, 3, 0]])[:, ::2]
    x.setflags(write=False)
    flat = transform.forward(x)
    np.testing.assert_allclose(flat, np.array([[2, 8, 0, 2]]) / np.sqrt(2))
    flat.setflags(write=False)
    np.testing.assert_allclose(transform.inverse(flat), x)


def test_a_used_transform_stays_equal_to_a_fresh_one():
    used = Transform((64,), "sym8", 2)
    used.forward(noise(1, 64))
    assert {pickle.loads(pickle.dumps(used)), used} == {Transform((64,), "sym8", 2)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (((1,), "haar", 1), "at least 2 samples"),
        (((4, 4, 4), "haar", 1), "1 or 2 axes"),
        (((8,), "morl", 1), "unknown discrete wavelet 'morl'"),
        (((8,), "haar", 0), "level"),
        (((8,), "haar", 1.5), "level"),
        (((8,), "haar", 1, "wrap"), "unknown mode 'wrap'"),
    ],
)
def test_bad_settings_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Transform(*arguments)


@pytest.mark.parametrize("direction", ["forward", "inverse"])
def test_rows_of_another_length_are_refused(direction):
    with pytest.raises(ValueError, match="expected rows of shape"):
        getattr(Transform((8,), "haar", 1), direction)(np.zeros((1, 7)))
