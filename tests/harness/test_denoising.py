import math
import tracemalloc

import numpy as np
import pytest
import pywt

import harness
from harness.core import registry
from methods import MODES

RANDOM = np.random.default_rng(3)
CLEAN = 5 * np.sin(np.linspace(0, 12, 2048))
NOISY = CLEAN + RANDOM.normal(size=2048)


@pytest.fixture
def own_registry(monkeypatch):
    monkeypatch.setitem(registry._TABLE, "method", registry.entries("method"))


def rms(x):
    return math.sqrt(np.mean(np.square(x)))


@pytest.mark.parametrize("mode", [None, "periodization", "reflect"])
@pytest.mark.parametrize("n", [1000, 1001])
def test_universal_gives_what_pywavelets_gives(mode, n):
    coarse, *bands = pywt.wavedec(NOISY[:n], "sym8", mode or "symmetric", 5)
    threshold = np.median(np.abs(bands[-1])) / 0.6744897501960817 * math.sqrt(2 * math.log(n))
    expected = pywt.waverec(
        [coarse, *(pywt.threshold(b, threshold) for b in bands)], "sym8", mode or "symmetric"
    )
    np.testing.assert_allclose(harness.denoise(NOISY[:n], "universal", mode=mode), expected[:n], atol=1e-9)


@pytest.mark.parametrize("method", ["peel_c15", "sure"])
def test_periodization_gives_what_a_sweep_gives(tmp_path, method):
    cube = harness.run(
        methods=[method],
        signals=["doppler"],
        n=256,
        reps=1,
        cluster="inline",
        report=False,
        out=tmp_path / "c.zarr",
    )
    cell = cube.bench.replay()
    np.testing.assert_allclose(
        harness.denoise(cell.noisy, method, mode="periodization"), cell.estimate, atol=1e-12
    )


def test_the_default_removes_noise_and_does_not_ring_at_the_ends_of_a_drift():
    drift = np.linspace(0, 200, 2048)
    error = harness.denoise(drift + NOISY) - drift - CLEAN
    assert rms(error) < 0.4
    assert np.abs(error[[0, -1]]).max() < 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("settings", "method"),
    [
        *(
            (each, "adaptive")
            for each in ({}, {"wavelet": "db3"}, {"level": 3}, {"sigma": 2}, {"mode": "zero"})
        ),
        *((each, "peel_c15") for each in ({"rule": "hard"}, {"invariant": True}, {"per_band": True})),
    ],
)
def test_the_default_is_a_method_that_uses_the_settings(settings, method):
    result = harness.denoise(NOISY, **settings)
    np.testing.assert_array_equal(result, harness.denoise(NOISY, method, **settings))
    assert np.array_equal(result, harness.denoise(NOISY, method)) == (not settings)


def test_the_default_removes_impulses_beside_padding():
    result = harness.denoise(np.pad(CLEAN + np.random.default_rng(0).laplace(size=2048) ** 3 / 10, (0, 6000)))
    assert rms(result[:2048] - CLEAN) < 0.3


def test_the_default_says_so_if_it_finds_no_noise():
    steps = np.repeat([0.0, 5, 2], 300)
    with pytest.warns(UserWarning, match="found no noise"):
        np.testing.assert_array_equal(harness.denoise(steps), steps)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("shape", [(5,), (701,), (6, 9), (40, 33)])
def test_the_default_takes_every_mode_and_the_deepest_level(shape, mode):
    noise = np.random.default_rng(0).laplace(size=shape)
    result = harness.denoise(noise, mode=mode, wavelet="bior2.2", level=min(shape).bit_length() - 1)
    assert rms(result) < rms(noise)


@pytest.mark.filterwarnings("ignore:.*finest details", "ignore:.*found no noise", "ignore:.*as an image")
@pytest.mark.parametrize("method", [None, "universal", "sure", "peel_c15", "peel_m"])
def test_any_shape_comes_back(method):
    for shape in [*((n,) for n in range(2, 35)), (2, 2), (3, 17), (33, 20), (1, 9), (9, 1)]:
        result = harness.denoise(NOISY[: math.prod(shape)].reshape(shape), method)
        assert result.shape == shape
        assert np.isfinite(result).all()


def test_each_line_along_the_axis_is_a_signal():
    block = NOISY.reshape(2, 256, 4)
    result = harness.denoise(block, "sure", axis=1)
    np.testing.assert_array_equal(result[1, :, 2], harness.denoise(block[1, :, 2], "sure"))


def test_the_type_and_layout_of_the_input_make_no_difference_and_it_is_not_changed():
    counts = np.rint(10 * NOISY + 128)
    expected = harness.denoise(counts, "universal")
    frozen = counts.copy()
    frozen.flags.writeable = False
    strided = np.repeat(counts, 2)[::2]
    for x in (
        counts.tolist(),
        frozen,
        strided,
        np.ma.array(counts),
        *(counts.astype(t) for t in ("u1", ">i2", "f4")),
    ):
        np.testing.assert_array_equal(harness.denoise(x, "universal"), expected, strict=True)
        np.testing.assert_array_equal(x, np.rint(10 * NOISY + 128))


@pytest.mark.parametrize("value", [0, -3.7, 1e300])
def test_a_constant_comes_back_as_a_copy(value):
    x = np.full(100, float(value))
    result = harness.denoise(x, "peel_c15")
    np.testing.assert_array_equal(result, x)
    assert not np.shares_memory(result, x)


@pytest.mark.parametrize("scale", [1e-300, 1e-150, 1e-29, 1e29, 1e150, 1e300])
@pytest.mark.parametrize(
    ("method", "key"),
    [
        ("sure", None),
        ("peel_m", None),
        ("universal", "sigma"),
        ("peel", "spread"),
        (None, None),
        (None, "sigma"),
    ],
)
def test_the_output_scales_with_the_input(scale, method, key):
    expected = harness.denoise(NOISY, method, **({key: 0.3} if key else {}))
    scaled = harness.denoise(NOISY * scale, method, **({key: 0.3 * scale} if key else {}))
    np.testing.assert_allclose(scaled / scale, expected, atol=1e-7)


@pytest.mark.parametrize("padding", [0, 2048.0])
def test_padding_does_not_hide_the_noise(padding):
    with pytest.warns(UserWarning, match=r"7\d% of the finest details are zero.*noise level (0\.9|1\.0)"):
        result = harness.denoise(np.pad(NOISY, (0, 6000)) + padding, "universal")
    assert rms(result[:2048] - padding - CLEAN) < 0.4


def test_noise_below_the_resolution_is_estimated_and_lone_steps_are_kept():
    steps = np.repeat([0.0, 50, 20, 90], 1001)
    coarse = np.rint(steps + RANDOM.normal(0, 0.2, steps.size))
    with pytest.warns(UserWarning, match="finest details are zero"):
        result = harness.denoise(coarse, "universal", wavelet="haar", rule="hard")
    assert np.abs(result - steps).max() < 3


@pytest.mark.parametrize(
    ("x", "settings", "message"),
    [
        ([1, 2, np.nan, 4], {}, "NaN at index 2"),
        ([[1, 2], [-np.inf, 4]], {"axis": 0}, r"infinity at index \(1, 0\)"),
        ([1, None, 3], {}, "NaN at index 1"),
        (np.ma.masked_equal([1, 2, 3], 2), {}, "masked value at index 1"),
        ([np.ma.masked_equal([1, 2], 2)] * 2, {}, r"masked value at index \(0, 1\)"),
        ([1j, 2], {}, "complex"),
        ([], {}, "empty"),
        (3.0, {}, "one sample"),
        (["1", "2"], {}, "real numbers"),
        ([[1, 2], [3]], {}, "real numbers"),
        (np.ones((4, 4, 3)), {}, "3 axes"),
        (NOISY, {"axis": 1}, "axis must"),
        (NOISY, {"level": 12}, "allow 11 at most"),
        (NOISY, {"sigma": -1}, "sigma must"),
        (NOISY, {"mode": "mirror"}, "unknown mode"),
        (NOISY, {"wavlet": "haar"}, "unknown parameter"),
    ],
)
def test_bad_input_is_refused_with_its_cause(x, settings, message):
    with pytest.raises(ValueError, match=message):
        harness.denoise(x, "universal", **settings)


def test_an_oracle_and_a_bad_result_are_refused_by_name(own_registry):
    harness.register_threshold("seer", oracle=True)(lambda coeffs, truth: 1.0)
    harness.register_denoiser("short")(lambda noisy: noisy[1:])
    with pytest.raises(ValueError, match="'seer' is an oracle"):
        harness.denoise(NOISY, "seer")
    with pytest.raises(ValueError, match="'short' returned shape"):
        harness.denoise(NOISY, "short")


def test_a_denoiser_gets_the_settings_that_it_names(own_registry):
    seen = []

    @harness.register_denoiser("spy")
    def spy(noisy, mode="periodization", level=9, sigma=None):
        seen.append((mode, level, sigma))
        return noisy

    with pytest.warns(UserWarning, match="'spy' has no use for wavelet") as caught:
        harness.denoise(NOISY, "spy", sigma=2, wavelet="haar")
    assert seen == [("symmetric", 9, 2.0)]
    assert caught[0].filename == __file__


def test_a_sigma_that_the_method_never_reads_is_warned_about():
    with pytest.warns(UserWarning, match="no use for sigma"):
        harness.denoise(NOISY, "peel_c15", sigma=1)


@pytest.mark.parametrize("method", ["universal", "sure", "peel_m"])
def test_the_peak_of_memory_is_under_eight_times_the_array(method):
    x = np.tile(NOISY, 128)
    harness.denoise(NOISY, method)
    tracemalloc.start()
    harness.denoise(x, method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert x.nbytes + peak < 8 * x.nbytes


@pytest.mark.parametrize(("option", "notes"), [("invariant", []), ("per_band", ["per_band changes nothing"])])
def test_an_unused_sigma_is_reported_with_options_too(option, notes, recwarn):
    x = np.random.default_rng(0).normal(size=256)
    harness.denoise(x, "universal", sigma=1, **{option: True})
    assert [str(each.message).partition(" here")[0] for each in recwarn] == notes
    with pytest.warns(UserWarning, match="no use for sigma"):
        harness.denoise(x, "peel_c15", sigma=1, **{option: True})


def test_per_band_that_a_given_sigma_cancels_is_pointed_out(recwarn):
    noisy = np.random.default_rng(0).normal(size=256)
    harness.denoise(noisy, "universal", per_band=True)
    assert not recwarn
    with pytest.warns(UserWarning, match="per_band changes nothing"):
        harness.denoise(noisy, "universal", per_band=True, sigma=1)
