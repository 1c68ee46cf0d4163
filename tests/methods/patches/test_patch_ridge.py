import numpy as np
import pytest
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from skimage import data, restoration

import harness
from methods import METHODS
from methods.patches import passes, patch_ridge
from methods.patches.groups import gather, noise_filter, scatter
from methods.patches.level import white_level
from methods.patches.matching import Grid, nearest_patches

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

GREY = data.camera()[100:180, 200:296].astype(float)
COLOUR = data.chelsea()[80:144, 130:200].astype(float)


def normal(*size):
    return np.random.default_rng(0).normal(size=size)


def error(estimate, clean):
    return np.sqrt(np.mean((estimate - clean) ** 2))


@pytest.mark.parametrize(("side", "step"), [(8, 4), (5, 5), (6, 3)])
def test_matching_finds_what_a_plain_search_does(side, step):
    image = normal(side + 4 * step, side + 6 * step).astype(np.float32)
    found = nearest_patches(image, Grid(0, 5, side, step, 7), Grid(0, 7, side, step, 7), 6)
    patches = sliding_window_view(image, (side, side))
    y, x = np.indices(patches.shape[:2])
    for places, (row, column) in zip(found, step * np.argwhere(np.ones((5, 7))), strict=True):
        distances = np.sum((patches - patches[row, column]) ** 2, axis=(2, 3))
        distances[np.maximum(abs(y - row), abs(x - column)) > 7] = np.inf
        chosen = distances[np.unravel_index(places, image.shape)]
        np.testing.assert_allclose(chosen, np.sort(distances, axis=None)[:6], rtol=1e-4)


def test_the_filter_is_the_ridge_regression():
    guides = normal(19, 10, 25).astype(np.float32)
    ridge = np.linspace(1, 30, 19, dtype=np.float32)
    matrices, _ = noise_filter(guides, ridge, 2 * ridge)
    for guide, matrix, each in zip(guides, matrices, ridge, strict=True):
        expected = 2 * each * np.linalg.solve(guide @ guide.T + each * np.eye(10), guide)
        np.testing.assert_allclose(matrix @ guide, expected, atol=1e-4)


def test_a_mean_patch_of_noise_goes_unless_it_is_to_be_kept():
    guides, energy = np.zeros((1, 10, 25), np.float32), np.float32([25])
    for keeps_mean, removed in ((False, 1), (True, 0)):
        matrix = noise_filter(guides, energy, energy, keeps_mean)[0][0]
        np.testing.assert_allclose(matrix @ np.ones(10), removed, atol=0.01)


def test_patches_are_gathered_and_scattered_at_their_places():
    image, places = normal(6, 7).astype(np.float32), np.array([[0, 9]], np.int32)
    pair = np.array([image[:2, :3], image[1:3, 2:5]])
    first, second = pair - pair.mean()
    groups = gather(image, places, (2, 3))
    np.testing.assert_allclose(groups[0], [first.ravel(), second.ravel()], atol=1e-6)
    out, expected = np.zeros((2, 6, 7), np.float32)
    scatter(groups, np.array([[2, 3]], np.float32), places, 3, out)
    expected[:2, :3] += 2 * first
    expected[1:3, 2:5] += 3 * second
    np.testing.assert_allclose(out, expected, atol=1e-6)


def test_it_beats_non_local_means_and_more_effort_does_better():
    noisy = GREY + 25 * normal(*GREY.shape)
    rival = restoration.denoise_nl_means(noisy, 5, 6, h=20, sigma=25)
    usual, high = (error(patch_ridge(noisy, 25, effort), GREY) for effort in ("normal", "high"))
    assert high < usual < 0.92 * error(rival, GREY)


def test_colour_does_better_than_its_planes_alone():
    noisy = COLOUR + 25 * normal(*COLOUR.shape)
    alone = np.dstack([patch_ridge(noisy[..., plane], 25) for plane in range(3)])
    assert error(patch_ridge(noisy), COLOUR) < 0.87 * error(alone, COLOUR)


def test_a_signal_that_repeats_loses_most_of_its_noise():
    clean = np.tile(normal(50), 40)
    assert error(patch_ridge(clean + 0.3 * normal(2000), 0.3), clean) < 0.12


@pytest.mark.parametrize("clean", [GREY, pywt.data.ecg().astype(float)], ids=["image", "signal"])
def test_the_noise_level_is_found_beside_padding(clean):
    assert white_level(np.pad(clean + 20 * normal(*clean.shape), 8)) == pytest.approx(20, rel=0.1)


def test_the_noise_level_is_found_between_tones_in_every_band():
    tones = np.sin(np.outer(np.arange(4096), [0.3, 1.2, 2.0, 2.9])).sum(axis=1)
    assert white_level(2 * tones + normal(4096)) == pytest.approx(1, rel=0.1)


def test_the_threads_change_no_bit_and_tiles_change_little(monkeypatch):
    noisy = GREY + 25 * normal(*GREY.shape)
    whole, results = patch_ridge(noisy, 25), []
    monkeypatch.setattr(passes, "TILE", 64)
    for threads in (1, 3):
        monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
        assert passes.allowed_threads() == threads
        results.append(patch_ridge(noisy, 25))
    np.testing.assert_array_equal(*results)
    assert error(results[0], whole) < 0.3


@pytest.mark.parametrize(
    "size", [(1,), (2,), (7,), (70,), (1, 40), (2, 2), (3, 50), (9, 7), (1, 1, 3), (5, 1, 3)]
)
@pytest.mark.parametrize("sigma", [None, 1])
def test_any_shape_is_kept_and_the_input_is_left_alone(size, sigma):
    noisy = normal(*size)
    noisy.setflags(write=False)
    result = patch_ridge(noisy, sigma)
    assert result.shape == size
    assert np.sum(result**2) <= 1.05 * np.sum(noisy**2)
    assert not np.shares_memory(result, noisy)


@pytest.mark.parametrize("sigma", [0, 1e-300, 1e-4, 1e-2])
def test_a_faint_noise_changes_little(sigma):
    steps = np.kron(normal(4, 4), np.ones((10, 10))) * 100
    assert np.abs(patch_ridge(steps, sigma) - steps).max() <= sigma


@pytest.mark.parametrize(("factor", "offset"), [(1e150, 0), (-1e-150, 0), (1, 1e9)])
def test_the_result_follows_scale_and_offset(factor, offset):
    noisy = GREY[:40, :40] + 25 * normal(40, 40)
    assert error((patch_ridge(noisy * factor + offset) - offset) / factor, patch_ridge(noisy)) < 0.3


@pytest.mark.parametrize("setting", [{"sigma": -1}, {"sigma": "1"}, {"effort": "low"}, {"effort": ["high"]}])
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        METHODS["patch_ridge"].check(**setting)


@pytest.mark.parametrize("samples", [[1.0, np.nan], [1j, 2], np.zeros((4, 4, 2)), 3.0])
def test_bad_samples_are_refused(samples):
    with pytest.raises(ValueError, match="finite real"):
        patch_ridge(samples)


def test_the_harness_tells_it_sigma():
    noisy = GREY[:40, :40] + 25 * normal(40, 40)
    np.testing.assert_array_equal(harness.denoise(noisy, "patch_ridge", sigma=20), patch_ridge(noisy, 20))
