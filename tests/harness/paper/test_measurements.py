import numpy as np
import pytest
from scipy import stats

import harness
from harness.paper import experiments, goodness, paper, sweeps
from harness.paper.request import Request
from signals import draw_noise


def peel(values, factor, steps):
    threshold = np.inf
    for _ in range(steps):
        threshold = factor * np.sqrt(np.sum(values[abs(values) < threshold] ** 2) / values.size)
    return threshold


def test_figure_6_is_within_0_3_db_of_its_caption(tmp_path):
    request = Request(tmp_path, cluster={"cluster": "inline"})
    cube = harness.run(**sweeps.example_settings(request, paper.EXAMPLES[0]))
    means = cube.snr_out.mean("rep").squeeze().sel(denoiser=["universal", "sure", "peel_c05", "peel_cm"])
    assert means.values == pytest.approx([17.7, 16.9, 18.6, 18.5], abs=0.3)


def test_figure_3_has_ten_steps_of_a_plain_loop():
    found = experiments.final_thresholds(seed=3, draws=2, shapes=[2.0]).sel(u=2.0)
    values = draw_noise(3, (10_000,), 2.0, [1])[0]
    factors = [1.05 * 2.161693, 1.15 * 2.161693, 2.489799]
    assert found.theory.values == pytest.approx([1.870312, 2.282307, 2.288349], rel=1e-6)
    assert found.iterated[:, 1].values == pytest.approx([peel(values, f, 10) for f in factors], rel=1e-5)
    assert float(found.settled[1]) == pytest.approx(peel(values, factors[2], 200), rel=1e-5)


def test_the_error_is_on_the_square_after_the_theorems_steps():
    errors = experiments.convergence(seed=0, draws=1, lengths=[1024]).sel(u=2.0, n=1024, draw=0)
    values, factor, limit = draw_noise(0, (1024,), 2.0, [0])[0], 1.15 * 2.161693, 2.282307**2
    slope = factor**2 * limit**0.5 * stats.norm.pdf(limit**0.5)
    for alpha in errors.alpha.values:
        steps = int((0.1 - 1 / np.log(slope)) * alpha * np.log(1024)) + 1
        expected = abs(peel(values, factor, steps) ** 2 - limit)
        assert float(errors.sel(alpha=alpha)) == pytest.approx(expected, abs=1e-4)


def test_peeling_collapses_only_below_the_critical_factor():
    final = experiments.collapse(seed=0, draws=3).final
    assert (final.sel(ratio=0.9) == 0).all()
    assert (final.sel(ratio=1.1) > 1).all()


def test_batches_cover_each_draw_once():
    found = np.full((3, 2**19), np.nan)
    for rows, values in experiments.batches(0, 2**19, 2.0, 3):
        found[rows] = values
    assert np.array_equal(found, draw_noise(0, (2**19,), 2.0, range(3)))


@pytest.mark.parametrize("shape", [0.4, 1.0, 3.0])
def test_the_distance_is_scipys(shape):
    values = stats.gennorm.rvs(shape, 5, 2, size=400, random_state=1)
    u, sigma, mean = harness.fit_ggd(values)
    expected = stats.kstest(values, stats.gennorm(u, mean, sigma / stats.gennorm.std(u)).cdf).statistic
    assert goodness.distance(values[None])[0] == pytest.approx([20 * expected])


def test_the_fits_are_on_the_sweeps_own_draws(tmp_path):
    cell = {"n": 256, "noise_shape": 0.6, "snr_db": 4.8}
    settings = {"noise_domain": "wavelet", "cluster": "inline", "out": tmp_path / "c.zarr"}
    cube = harness.run(methods=["peel_m"], signals=["bumps"], reps=2, seed=5, **cell, **settings)
    found = goodness.noisy_fits(5, lengths=[256]).fit_shape.sel(signal="bumps", **cell)
    assert found.values == pytest.approx(cube.fit_shape.values.ravel())
