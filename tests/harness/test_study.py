"""The scores of a sweep, against an independent loop, the paper, and each other."""

import numpy as np
import pytest
import pywt
import xarray as xr
from scipy import stats

import harness
from benchmarks import plain_loop

NINE = [
    *("universal", "sure", "peel_c05", "peel_c15", "peel_cm"),
    *("peel_c05_iter", "peel_c15_iter", "peel_cm_iter", "peel_m"),
]
# Mean output SNR of an independent implementation: n = 4096, 3 dB, wavelet domain, 500 repetitions.
MEANS = {
    ("blocks", 0.4): [6.34, 3.72, 5.68, 6.78, 7.22, 6.03, 6.89, 7.28, 7.19],
    ("blocks", 2.0): [14.29, 14.83, 14.29, 14.66, 14.67, 14.33, 14.66, 14.66, 14.66],
    ("bumps", 1.0): [11.27, 7.03, 10.57, 11.40, 11.44, 11.02, 11.43, 11.45, 11.45],
    ("bumps", 4.0): [9.96, 13.62, 13.05, 12.29, 12.24, 12.70, 12.32, 12.29, 12.29],
    ("heavisine", 1.0): [16.32, 7.35, 11.78, 13.96, 14.38, 12.01, 13.99, 14.39, 14.38],
    ("doppler", 2.0): [15.79, 16.04, 15.35, 16.07, 16.08, 15.44, 16.07, 16.08, 16.08],
}


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("domain", ["time", "wavelet"])
@pytest.mark.parametrize(("signal", "n"), [("bumps", 1024), ("ecg", 2048), ("camera", 64)])
def test_stored_scores_equal_the_plain_loops(small_run, domain, signal, n):
    shapes = [0.1, 1.0, 6.0]
    cube = small_run(methods=NINE, signals=signal, n=n, level=5, noise_shape=shapes, noise_domain=domain)
    for shape in shapes:
        cell = cube.bench.replay(denoiser="sure", noise_shape=shape, rep=2)
        for name, estimate in plain_loop.denoise_all(cell.noisy.values).items():
            stored = cube.snr_out.sel(denoiser=name, noise_shape=shape, rep=2).item()
            assert stored == pytest.approx(plain_loop.output_snr(cell.clean.values, estimate), abs=1e-6)


@pytest.mark.parametrize(("signal", "shape"), MEANS)
def test_means_are_within_monte_carlo_error(folder, signal, shape):
    cube = harness.run("paper", signals=signal, n=4096, noise_shape=shape, snr_db=3, cluster="inline")
    scores = cube.snr_out.sel(denoiser=NINE).squeeze().load()
    # Both means have about the same error, and the table is rounded.
    allowed = 4 * np.sqrt(2) * scores.std("rep").values / np.sqrt(500) + 0.005
    assert np.all(np.abs(scores.mean("rep").values - MEANS[signal, shape]) < allowed)


def test_figure_6_of_the_paper(small_run):
    printed = {"universal": 17.7, "sure": 16.9, "peel_c05": 18.6, "peel_cm": 18.5}
    settings = {"signals": "blocks", "n": 4096, "level": 5, "noise_shape": 1, "snr_db": 10, "reps": 500}
    means = small_run(methods=list(printed), **settings).snr_out.mean("rep").values.ravel()
    np.testing.assert_allclose(means, list(printed.values()), atol=0.3)


def test_a_cell_has_the_same_bits_in_any_sweep(small_run, example):
    large = small_run(
        "large.zarr",
        methods=[*NINE, "median"],
        signals=["chirp", "doppler", "camera"],
        n=[64, 128],
        snr_db=[0, 3],
        reps=37,
        rule=["hard", "soft"],
        metrics=["max_error"],
        plugins=[example],
    )
    for method in ("sure", "peel_c05_iter", "median"):
        small = small_run(f"{method}.zarr", methods=method, signals="doppler", noise_shape=0.6, reps=3)
        same = large.sel({dim: small[dim].values for dim in small.dims}).sel(rule="soft")
        for name in ("snr_out", "mse", "threshold"):
            np.testing.assert_array_equal(same[name], small[name])


def test_values_do_not_depend_on_the_workers(small_run):
    inline = small_run("inline.zarr", reps=60, precision=0.15)
    on_dask = small_run("dask.zarr", reps=60, precision=0.15, cluster="local", workers=2)
    xr.testing.assert_identical(inline, on_dask)


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("domain", ["time", "wavelet"])
@pytest.mark.parametrize(("wavelet", "n"), [("db2", 128), ("bior3.1", 128), ("sym8", 101), ("dmey", 128)])
def test_every_path_gives_the_exact_snr_and_the_score_of_its_samples(small_run, domain, wavelet, n):
    cube = small_run(signals=["blocks", "ascent"], wavelet=wavelet, n=n, noise_domain=domain, rule="garrote")
    for signal in ("blocks", "ascent"):
        labels = {"denoiser": "sure", "signal": signal, "noise_shape": 0.6, "rep": 1}
        cell = cube.bench.replay(**labels)
        assert float((cell.clean**2).mean()) == pytest.approx(1)
        assert float(((cell.noisy - cell.clean) ** 2).mean()) == pytest.approx(10**-0.3)
        assert cube.mse.sel(labels).item() == pytest.approx(float(((cell.estimate - cell.clean) ** 2).mean()))


def test_the_noise_has_its_law_in_the_domain_that_was_named(small_run):
    cube = small_run(
        methods="sure", signals="blocks", n=8192, noise_shape=1, noise_domain=["time", "wavelet"]
    )
    laplace = stats.laplace(scale=np.sqrt(10**-0.3 / 2)).cdf
    for domain in ("time", "wavelet"):
        cell = cube.bench.replay(noise_domain=domain, rep=0)
        noise = (cell.noisy - cell.clean).values
        coefficients = np.concatenate(pywt.wavedec(noise, "sym8", "periodization", 3))
        drawn, other = (noise, coefficients) if domain == "time" else (coefficients, noise)
        assert stats.kstest(drawn, laplace).pvalue > 0.01
        assert stats.kstest(other, laplace).pvalue < 1e-3


def test_the_stored_statistics_are_those_of_the_noisy_signal(small_run):
    cube = small_run(signals="blocks", noise_shape=2, n=1024)
    noisy = cube.bench.replay(denoiser="sure", rep=3).noisy.values
    bands = pywt.wavedec(noisy, "sym8", "periodization", 3)[1:]
    sigma = np.median(np.abs(bands[-1])) / stats.norm.ppf(0.75)
    cell = cube.sel(rep=3, denoiser="universal").squeeze()
    assert cell.noise_sigma.item() == pytest.approx(sigma)
    assert cell.fit_sigma.item() == pytest.approx(np.concatenate(bands).std())
    assert cell.threshold.item() == pytest.approx(sigma * np.sqrt(2 * np.log(1024)))


def test_replay_names_what_is_missing_or_wrong(small_run):
    cube = small_run()
    cell = {"denoiser": "sure", "signal": "blocks", "noise_shape": 3 * 0.2, "rep": 0}
    xr.testing.assert_identical(
        cube.bench.replay(**cell), cube.sel(cell | {"noise_shape": 0.6}).bench.replay()
    )
    with pytest.raises(ValueError, match="one label for denoiser"):
        cube.bench.replay()
    with pytest.raises(ValueError, match="Did you mean 'blocks'"):
        cube.bench.replay(**cell | {"signal": "block"})
    with pytest.raises(ValueError, match="unknown dimension 'method'"):
        cube.bench.replay(**cell, method="sure")
    with pytest.raises(ValueError, match="noise stream 99"):
        cube.assign_attrs(noise_stream=99).bench.replay(**cell)
