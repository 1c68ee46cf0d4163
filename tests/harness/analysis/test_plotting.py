import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import harness
from harness.analysis.palette import style


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def test_curves_and_bands_are_the_means_and_their_intervals(cube_of):
    scores = np.random.default_rng(0).normal(size=(2, 2, 3, 5))
    dims = ("denoiser", "signal", "noise_shape", "rep")
    _, axes = cube_of(scores, dims, signal=["x", "y"], noise_shape=[2.0, 1.0, 0.5]).bench.plot()
    assert [ax.get_title() for ax in axes.flat] == ["x", "y"]
    np.testing.assert_allclose(axes[0, 1].lines[0].get_ydata(), scores[0, 1, ::-1].mean(axis=-1))
    outline = axes[0, 1].collections[0].get_paths()[0].vertices
    interval = stats.ttest_1samp(scores[0, 1, 1], 0).confidence_interval()
    np.testing.assert_allclose(np.unique(outline[outline[:, 0] == 1, 1]), interval)


def test_labels_stay_text_and_gaps_are_shown(cube_of):
    scores = [[[1, 2], [np.nan, np.nan]], [[np.inf, 2], [3, 4]]]
    cube = cube_of(scores, ("denoiser", "level", "rep"), 2, labels=[r"$\bad{$", "_b"], oracles=["_b"])
    figure, axes = cube.bench.plot()
    figure.canvas.draw()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [r"\$\bad{\$", "_b (oracle)"]
    assert axes[0, 0].texts[0].get_text() == "2 failed"


def test_any_dimension_takes_any_role(stored):
    cube = harness.open_cube(stored).compute()
    assert cube.bench.plot("signal", row="noise_shape")[1].shape == (2, 1)
    assert cube.bench.plot("n", hue="signal", col="denoiser", over="noise_shape")[1].shape == (1, 3)
    ticks = cube.bench.plot(over=...)[1][0, 0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["universal", "sure", "peel_c15"]
    one = cube.isel(dict.fromkeys(cube.dims, 0))
    assert one.bench.plot()[1][0, 0].lines[0].get_ydata() == [one.snr_out.item()]
    with pytest.raises(harness.InputError, match="given twice"):
        cube.bench.plot("signal", col="signal")


def test_too_many_panels_are_refused(cube_of):
    with pytest.raises(harness.InputError, match="101 panels"):
        cube_of(np.ones((1, 2, 101, 2)), ("denoiser", "n", "signal", "rep")).bench.plot()


def test_twenty_methods_differ_without_colour():
    assert len({(style(index).marker, style(index).dash) for index in range(20)}) == 20
