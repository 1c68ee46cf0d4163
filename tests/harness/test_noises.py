"""Sweeps over any noise, at levels in decibels or in the signal's units."""

import shlex

import numpy as np
import pytest
import xarray as xr
from PIL import Image

import harness
from harness.report.command import command as shell_command

BASE = {"methods": ["identity", "sure"], "signals": "ecg", "n": 512, "reps": 3, "cluster": "inline"}
PIXELS = np.random.default_rng(0).integers(60, 200, (40, 56), dtype=np.uint8)


@pytest.fixture
def run(folder):
    np.save("hum.npy", np.sin(np.arange(4000) / 3) + 7)
    Image.fromarray(PIXELS).save("photo.png")
    return lambda out="cube.zarr", **settings: harness.run(out=out, **BASE | settings).load()


def noise_of(cube, **labels):
    cell = cube.bench.replay(denoiser="identity", **{"rep": 0} | labels)
    return (cell.noisy - cell.clean).values


def test_every_additive_noise_has_the_exact_snr(run):
    mix = {"name": "mix", "parts": ["mains", "hum.npy"], "weights": [1, 2]}
    noises = [
        "gaussian",
        {"name": "ggd", "shape": [0.5, 4]},
        "ar",
        "coloured",
        "mains",
        "wander",
        "hum.npy",
        mix,
    ]
    cube = run(noise=noises, snr_db=[0, 12])
    assert cube.snr_out.dims == ("denoiser", "signal", "n", "noise", "snr_db", "rep")
    assert "noise_shape" not in cube.coords and "noise_ar" not in cube.coords
    assert cube.noise.values.tolist()[1:3] == ["ggd(shape=0.5)", "ggd(shape=4)"]
    assert float(abs(cube.snr_out.sel(denoiser="identity") - cube.snr_db).max()) < 1e-9
    for noise in cube.noise.values:
        np.testing.assert_allclose(
            noise_of(cube, noise=noise, snr_db=0),
            10**0.6 * noise_of(cube, noise=noise, snr_db=12),
            atol=1e-12,
        )


def test_the_fast_path_gives_the_numbers_of_the_plain_path(run):
    methods = ["sure", "peel_c15", "block_js"]
    for cube in (run(methods=methods, noise="mains"), run("b.zarr", methods=methods, noise="poisson")):
        for method in methods:
            cell = cube.bench.replay(denoiser=method, rep=1)
            power, error = float((cell.clean**2).sum()), float(((cell.estimate - cell.clean) ** 2).sum())
            assert cube.snr_out.sel(denoiser=method, rep=1).item() == pytest.approx(
                10 * np.log10(power / error)
            )


def test_sigma_is_in_the_units_of_a_whole_file_and_is_not_made_exact(run):
    cube = run(signals="photo.png", n=None, sigma=[5, 25], level=3, reps=20)
    assert cube.snr_out.dims == ("denoiser", "signal", "noise_shape", "sigma", "rep")
    np.testing.assert_array_equal(cube.bench.replay(denoiser="sure", sigma=5, rep=0).clean, PIXELS)
    ratios = cube.mse.sel(denoiser="identity") / cube.sigma**2
    assert float(ratios.mean()) == pytest.approx(1, abs=0.03)
    assert float(ratios.std()) == pytest.approx(np.sqrt(2 / PIXELS.size), rel=0.5)


def test_normalize_can_be_turned_off_under_snr_db(run):
    cube = run(signals="photo.png", n=None, snr_db=10, level=3, normalize=False)
    np.testing.assert_allclose(cube.mse.sel(denoiser="identity"), np.mean(PIXELS**2.0) / 10)


def test_noises_with_their_own_strength_leave_no_dimension_for_the_level(run):
    noises = [{"name": "poisson", "peak": 30}, {"name": "gaussian", "sigma": [10, 20]}, "salt_pepper"]
    cube = run(signals="photo.png", n=None, noise=noises, level=3, reps=10)
    assert cube.snr_out.dims == ("denoiser", "signal", "noise", "rep")
    expected = [PIXELS.mean() * 255 / 30, 100, 400, 0.05 * np.mean(PIXELS**2.0 + (255.0 - PIXELS) ** 2)]
    np.testing.assert_allclose(cube.mse.sel(denoiser="identity").mean("rep").squeeze(), expected, rtol=0.06)
    np.testing.assert_allclose(
        noise_of(cube, noise="gaussian(sigma=20)"), 2 * noise_of(cube, noise="gaussian(sigma=10)"), atol=1e-9
    )


@pytest.mark.parametrize(
    ("settings", "shared"), [({}, True), ({"noise": "gaussian"}, False), ({"sigma": 1}, False)]
)
def test_signals_share_their_draws_only_in_sweeps_of_the_papers_kind(run, settings, shared):
    cube = run(signals=["blocks", "bumps"], **settings)
    correlation = np.corrcoef(noise_of(cube, signal="blocks"), noise_of(cube, signal="bumps"))[0, 1]
    assert correlation == pytest.approx(float(shared), abs=0.2)


def test_cubes_grow_merge_and_come_again_from_their_command(run, command, folder):
    signals = ["ecg", {"name": "bumps", "rate": 500}]
    whole = run("whole.zarr", signals=signals, noise=["mains", "hum.npy"], sigma=[0.1, 0.2])
    run(signals=signals[1:], noise="hum.npy", sigma=0.2, reps=2)
    assert (
        "Done: 4 cells; 44 to compute"
        in command(
            *shlex.split(shell_command(whole.attrs["config"], "cube.zarr").replace("\\\n", ""))[3:],
            *("dry_run=true", "cluster=inline"),
        ).out
    )
    xr.testing.assert_equal(run(signals=signals, noise=["mains", "hum.npy"], sigma=[0.1, 0.2]), whole)
    for noise in ("mains", "hum.npy"):
        run(f"{noise}.zarr", signals=signals, noise=noise, sigma=[0.1, 0.2])
    (folder / "hum.npy").unlink()
    merged = harness.merge(["mains.zarr", "hum.npy.zarr"], "merged.zarr").load()
    xr.testing.assert_identical(merged, whole)
    assert noise_of(merged, signal="ecg", noise="hum.npy", sigma=0.2).std() == pytest.approx(0.2)


def test_workers_give_the_same_bits_and_the_report_shows_each_noise(run, folder):
    harness.register_noise("buzz", needs=["rate"])(
        lambda clean, rng, rate: rng.normal(size=clean.shape) * rate
    )
    noise = ["buzz", {"name": "mix", "parts": ["buzz", "hum.npy"]}]
    xr.testing.assert_identical(
        run("a.zarr", noise=noise), run(noise=noise, cluster="local", workers=1, report=True)
    )
    page = (folder / "cube.html").read_text("utf-8")
    assert '"title":"ecg, buzz"' in page and '"title":"ecg, mix(buzz, hum.npy)"' in page


def test_a_folder_gives_a_noise_for_each_recording(run, folder):
    (folder / "noises").mkdir()
    for name in ("a", "b"):
        np.save(f"noises/{name}.npy", np.random.default_rng(ord(name)).normal(size=600))
    (folder / "noises" / "README.txt").write_text("Two recordings.")
    assert run(noise=["gaussian", "noises"]).noise.values.tolist() == ["gaussian", "a.npy", "b.npy"]


def test_a_changed_recording_recomputes_only_its_own_cells(run, capsys):
    run(noise=["gaussian", "hum.npy"])
    np.save("hum.npy", np.sin(np.arange(4000) / 9))
    xr.testing.assert_identical(
        run(noise=["gaussian", "hum.npy"]), run("fresh.zarr", noise=["gaussian", "hum.npy"])
    )
    assert "The noise 'hum.npy' has changed" in (said := capsys.readouterr().err) and "6 of 6 cells" in said


def test_a_noise_that_fails_costs_only_its_own_draws(run):
    @harness.register_noise("moody")
    def moody(clean, rng):
        return rng.normal(size=clean.shape) * (np.nan if rng.random() < 0.5 else 1)

    with pytest.warns(RuntimeWarning, match="the noise 'moody' returned NaN"):
        cube = run(noise=["gaussian", "moody"], reps=20)
    assert (cube.status.sel(noise="gaussian") == 1).all()
    assert set(cube.status.sel(noise="moody").values.ravel()) == {1, 2}


@pytest.mark.parametrize(
    ("words", "dims"),
    [
        ("+sweep=quick sigma=0.1", "3 noise_shape × 1 sigma"),
        ("+sweep=quick noise=gaussian", "1 noise × 1 snr_db"),
        ("+sweep=paper noise=poisson", "1 noise × 1 rep"),
        ("+sweep=mine.yaml snr_db=[1,2] noise_shape=1", "1 noise_shape × 2 snr_db"),
    ],
)
def test_a_key_displaces_its_counterpart_from_an_earlier_layer(command, write, words, dims):
    write("mine.yaml", "defaults: [quick]\nsigma: 2\nnoise: [mains]")
    assert dims in command(*words.split(), "n=64", "reps=1", "cluster=inline", "dry_run=true").out


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sigma": 1, "snr_db": 3}, "both are given"),
        ({"noise": "gaussian", "noise_ar": 0.5}, "both are given"),
        ({"noise": "gaussian", "noise_domain": "wavelet"}, "not with noise"),
        ({"noise": ["gaussian", "poisson"]}, "'gaussian' has none"),
        ({"noise": "poisson", "snr_db": 3}, "snr_db doesn't apply"),
        ({"noise": "mians"}, "Did you mean 'mains'"),
        ({"noise": "mains", "signals": "blocks"}, "needs a sampling rate"),
        ({"noise": "mains", "signals": "eeg"}, "can't be drawn for the signal 'eeg'"),
        ({"noise": {"name": "ggd", "shape": 0}}, "shape must"),
        ({"noise": {"name": "mix", "parts": ["gaussian", "poisson"]}}, "can't be part"),
        ({"noise": "hum.npy", "n": 8192}, "'hum.npy' can't be drawn"),
        ({"noise": "gone.npy"}, "no such file"),
        ({"sigma": 0}, "above 0"),
        ({"n": None}, "no length of its own"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(run, folder, settings, message):
    with pytest.raises(harness.InputError, match=message):
        run(**settings)
    assert not (folder / "cube.zarr").exists()


@pytest.mark.parametrize("other", [{"sigma": 1}, {"noise": "gaussian"}, {"normalize": False}])
def test_another_kind_of_sweep_never_goes_into_a_cube(run, other):
    run()
    with pytest.raises(harness.InputError, match="Choose another out"):
        run(**other)
