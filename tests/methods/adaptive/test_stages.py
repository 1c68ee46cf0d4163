import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import harness
from benchmarks.clean import builtin
from methods import METHODS
from methods.adaptive import STAGES, adaptive
from methods.adaptive.stage import Settings
from methods.patches import patch_ridge

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PICTURE = data.camera()[60:172, 160:272].astype(float)
BLIND = Settings("sym8", None, "symmetric", None)
NOISES = {
    "specks": lambda x, rng: np.where(rng.random(x.shape) < 0.1, 255.0 * rng.integers(2, size=x.shape), x),
    "stabilize": lambda x, rng: rng.poisson(x / 8) * 8.0,
    "whiten": lambda x, rng: x + ndimage.gaussian_filter(rng.normal(0, 50, x.shape), 0.7),
    "equalize": lambda x, rng: x + rng.normal(size=x.shape) * np.where(np.arange(x.shape[1]) < 48, 40, 8),
    "tame": lambda x, rng: x + 2 * rng.laplace(size=x.shape) ** 3,
}


def error(estimate, clean):
    return np.sqrt(np.mean((estimate - clean) ** 2))


@pytest.mark.parametrize("stage", STAGES)
def test_each_stage_alone_gains_under_its_own_noise(stage):
    noisy = NOISES[stage](PICTURE, np.random.default_rng(0))
    alone, none = (error(harness.denoise(noisy, f"adaptive_{each}"), PICTURE) for each in (stage, "gaussian"))
    assert alone < 0.85 * none
    assert error(adaptive(noisy), PICTURE) < 1.1 * alone


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("clean", [PICTURE, data.grass()[:128, :128], 50 * builtin("ecg", 4096)])
def test_no_stage_acts_on_white_gaussian_noise(stage, clean):
    noisy = clean + np.random.default_rng(0).normal(0, 20, clean.shape)
    assert STAGES[stage](noisy / 500, BLIND) is None


def test_blind_it_is_as_good_as_patch_ridge_that_is_told_sigma():
    noisy = PICTURE + np.random.default_rng(0).normal(0, 25, PICTURE.shape)
    assert error(adaptive(noisy), PICTURE) < 1.02 * error(patch_ridge(noisy, 25), PICTURE)


def test_a_noisy_start_is_cleaned_unless_that_stage_is_left_out():
    clean = builtin("heavisine", 3000)
    noisy = clean + np.random.default_rng(0).normal(size=3000) * np.where(np.arange(3000) < 1000, 0.75, 0.05)
    assert error(adaptive(noisy), clean) < 0.25 * error(noisy, clean)
    assert error(adaptive(noisy, without="equalize"), clean) > 0.6 * error(noisy, clean)


@pytest.mark.parametrize("planes", [3, 1], ids=["noise of their own", "shared noise"])
def test_colour_planes_are_denoised_together(planes):
    clean = data.chelsea()[80:144, 130:194].astype(float)
    noisy = clean + np.random.default_rng(0).normal(0, 20, (64, 64, planes))
    alone = np.dstack([adaptive(noisy[..., plane]) for plane in range(3)])
    assert error(adaptive(noisy), clean) < (0.9 if planes == 3 else 1.1) * error(alone, clean)


def test_an_unknown_stage_is_named():
    with pytest.raises(ValueError, match="without must be one of specks"):
        METHODS["adaptive"].check(without="blend")
