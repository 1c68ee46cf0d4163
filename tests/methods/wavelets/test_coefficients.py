import numpy as np
import pytest
import pywt
from scipy import stats

from methods import CoefficientBatch, Transform

IMAGES = np.random.default_rng(0).normal(size=(3, 16, 24))
TRANSFORM = Transform((16, 24), "db2", 2)


@pytest.fixture
def batch():
    return CoefficientBatch(TRANSFORM.forward(IMAGES), TRANSFORM)


@pytest.mark.parametrize("samples", [IMAGES, IMAGES.reshape(3, -1)], ids=["image", "signal"])
def test_a_row_shows_the_bands_and_statistics_of_its_own_samples(samples):
    transform = Transform(samples.shape[1:], "db2", 2)
    row = CoefficientBatch(transform.forward(samples), transform)[1]
    approximation, *levels = pywt.wavedecn(samples[1], "db2", "periodization", 2)
    bands = [level[key] for level in levels for key in sorted(level)]
    details = np.concatenate([band.ravel() for band in bands])
    sigmas = [np.median(np.abs(band)) / stats.norm.ppf(0.75) for band in bands]

    for ours, theirs in zip([row.approximation, *row.bands], [approximation, *bands], strict=True):
        np.testing.assert_allclose(ours, theirs, strict=True)
    np.testing.assert_allclose(row.details, details)
    np.testing.assert_allclose(row.values, np.append(approximation, details))
    np.testing.assert_allclose(row.band_sigmas, sigmas)
    assert row.n_samples == 384
    assert (row.noise_sigma, row.fit_sigma, row.fit_mean) == pytest.approx(
        (sigmas[-1], details.std(), details.mean())
    )
    assert {type(value) for value in (row.noise_sigma, row.fit_shape, row.fit_sigma, row.fit_mean)} == {float}


def test_only_the_statistics_that_were_asked_for_are_reported(batch):
    assert batch.computed() == {}
    shape = batch[2].fit_shape
    assert list(batch.computed()) == ["fit_shape"]
    assert batch.computed()["fit_shape"][2] == shape
    _ = batch.noise_sigma, batch.fit_sigma
    assert set(batch.computed()) == {"noise_sigma", "fit_shape", "fit_sigma"}


def test_a_known_noise_level_replaces_the_estimate(batch):
    assert CoefficientBatch(batch.values, TRANSFORM, sigma=7).noise_sigma.tolist() == [7, 7, 7]


def test_shared_work_is_done_once_for_each_batch(batch):
    seen = []
    other = CoefficientBatch(batch.values, TRANSFORM)
    for coeffs in (batch, other, batch):
        coeffs.shared(seen.append)
    assert seen == [batch, other]


def test_a_method_cannot_change_what_others_will_see():
    buffer = TRANSFORM.forward(IMAGES)
    batch = CoefficientBatch(buffer, TRANSFORM)
    arrays = [batch.noise_sigma, batch.fit_shape, batch.fit_sigma, batch.fit_mean, TRANSFORM.edges]
    for view in (batch, batch[0]):
        arrays += [view.values, view.details, view.approximation, view.band_sigmas, *view.bands]
        view.bands.clear()
        assert len(view.bands) == 6
        with pytest.raises(AttributeError):
            view.noise_sigma = 1
    assert not any(array.flags.writeable for array in [*arrays, *batch.computed().values()])
    assert buffer.flags.writeable
    assert np.shares_memory(buffer, batch.values)


def test_rows_behave_like_a_sequence(batch):
    assert [row.noise_sigma for row in batch] == batch.noise_sigma.tolist()
    assert batch[-1].fit_mean == batch.fit_mean[2]
    with pytest.raises(IndexError):
        batch[3]


@pytest.mark.parametrize(
    ("size", "sigma", "message"), [(383, None, "shape"), (384, -1, "sigma"), (384, np.nan, "sigma")]
)
def test_bad_input_is_refused(size, sigma, message):
    with pytest.raises(ValueError, match=message):
        CoefficientBatch(np.zeros((1, size)), TRANSFORM, sigma)
