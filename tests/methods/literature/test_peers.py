"""The outputs of other people's software. `peers.json` names the call behind each."""

import json
from pathlib import Path

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from methods import METHODS, MODES, CoefficientBatch, Transform, shrink
from methods.wavelets import pad, threshold_all_shifts

PEERS = json.loads(Path(__file__).with_name("peers.json").read_text())


@pytest.fixture(params=[("sparse64", 1.0), ("dense256", 1.0), ("dense256", 0.037)])
def peer(request):
    """The peer's values, and a batch whose only band is its input at the noise level sigma."""
    name, sigma = request.param
    x = sigma * np.array(PEERS[name]["x"])
    batch = CoefficientBatch(np.r_[0 * x, x][None], Transform((2 * x.size,), "haar", 1), sigma)
    return PEERS[name], batch, sigma


@pytest.mark.parametrize(("name", "key"), [("sure_hybrid", "hybrid"), ("bayes_shrink", "bayes")])
def test_thresholds(peer, name, key):
    expected, batch, sigma = peer
    assert METHODS[name].function(batch).item() / sigma == pytest.approx(expected[key], rel=1e-9)


@pytest.mark.parametrize("q", [0.05, 0.2])
def test_fdr_keeps_what_benjamini_hochberg_keeps(peer, q):
    expected, batch, sigma = peer
    count, smallest = expected[f"fdr_{q}"]
    threshold = METHODS["fdr"].function(batch, q=q)
    assert threshold.item() == smallest * sigma
    assert np.count_nonzero(shrink(batch, threshold[:, None], "hard")) == count


def test_ebayes(peer):
    expected, batch, sigma = peer
    assert_allclose(METHODS["ebayes"].function(batch)[0] / sigma, expected["ebayes"], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "block"), [("block_js", 4), ("block_js", 5), ("neigh_block", 2), ("neigh_block", 4)]
)
def test_blocks(peer, name, block):
    expected, batch, sigma = peer
    assert_allclose(METHODS[name].function(batch, block)[0] / sigma, expected[f"{name}_{block}"], atol=1e-8)


def soft_denoise(name, y, transform, sigma):
    batch = CoefficientBatch(transform.forward([y]), transform, sigma)
    return transform.inverse(shrink(batch, METHODS[name].function(batch), "soft"))[0]


@pytest.mark.parametrize("sigma", [1.0, None])
def test_whole_bayes_shrink_of_scikit_image(sigma):
    found = soft_denoise(
        "bayes_shrink", PEERS["skimage"]["y"], Transform((256,), "sym8", 4, "symmetric"), sigma
    )
    assert_allclose(found, PEERS["skimage"][f"sigma_{sigma}"], atol=1e-8)


def test_whole_sure_shrink_of_wavelab():
    # WaveLab's filters start 7 samples from those of PyWavelets.
    found = soft_denoise("sure_hybrid", np.roll(PEERS["wavelab"]["y"], 7), Transform((256,), "sym8", 4), 1.0)
    assert_allclose(np.roll(found, -7), PEERS["wavelab"]["hybrid"], atol=1e-7)


def test_cycle_spinning_of_wavelab():
    y = np.array([PEERS["wavelab"]["y"]])
    found = threshold_all_shifts(y, Transform((256,), "haar", 4), np.full((1, 4), 3.0), "hard")
    assert_allclose(found[0], PEERS["wavelab"]["invariant"], atol=1e-8)


@pytest.mark.parametrize(("n", "tabulated"), [(32, 0.0), (128, 1.669), (512, 2.045), (1024, 2.226)])
def test_minimax_is_near_the_table_of_wavden(n, tabulated):
    batch = CoefficientBatch(np.ones((1, n)), Transform((n,), "haar", 1), sigma=2.0)
    assert METHODS["minimax"].function(batch).item() / 2 == pytest.approx(tabulated, abs=0.006)


@pytest.mark.parametrize("mode", [mode for mode in MODES if mode != "periodization"])
def test_padding_is_that_of_pywavelets(mode):
    x, widths = np.random.default_rng(0).normal(size=(5, 4)), [(3, 1), (2, 4)]
    assert_allclose(pad(x[None], widths, mode)[0], pywt.pad(x, widths, mode), atol=1e-12)
