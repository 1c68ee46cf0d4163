import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import harness
from harness.analysis.overall import MeanRanks
from harness.cli.main import main

BY_SIGNAL = ("denoiser", "signal", "rep")


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def noise(*shape):
    """Draws whose mean is exactly 0 and whose deviation is exactly 1 in each cell."""
    return stats.zscore(np.random.default_rng(0).normal(size=shape), -1, ddof=1)


def test_it_says_on_which_axis_the_winner_turns(cube_of):
    means = np.array([[3, 2, 1, 0, -1.0], [0.5] * 5, [3.01, 1, 0, 0, -2]])[:, None, :, None]
    scores = means + 0.001 * noise(3, 2, 5, 8)
    cube = cube_of(scores, ("denoiser", "signal", "width", "rep"), width=[1, 2, 4, 8, 16])
    assert cube.bench.verdict().splitlines()[:2] == [
        "On average, a wins, 0.50000 dB ahead of b.",
        "The winner depends on the width: a from 1 to 4; b from 8 to 16.",
    ]
    assert "depends" not in cube.bench.verdict(margin=2) + cube.isel(width=[0, 1]).bench.verdict()


def test_a_sure_but_tiny_lead_is_no_win(cube_of):
    cube = cube_of(10 + noise(9) + [[6e-9], [0]])
    assert cube.bench.verdict().startswith("a and b are equal in practice, within 0.1 dB.")
    assert cube.bench.verdict("mse").startswith("a and b are equal in practice, within 0.001.")
    assert cube.bench.verdict(margin=0).startswith("a wins, 6e-09 dB ahead")
    with pytest.raises(harness.InputError, match="margin"):
        cube.bench.verdict(margin=-1)


def test_failures_and_unseen_disasters_are_in_the_headline(cube_of):
    scores = noise(100) + np.array([[9], [5], [3]])
    scores[0, 2:] = np.nan
    assert cube_of(scores, absent=2).bench.verdict().splitlines()[:2] == [
        "a scores best where it runs, but it failed on 98 of 100 draws.",
        "Of the methods that never failed, b wins, 2.00 dB ahead of c.",
    ]
    # 0.905 ** 30 is 0.05.
    assert "up to 9.5% of draws" in cube_of(scores[1:, :30]).bench.verdict()


def test_how_many_more_draws_matches_the_tables_of_power(cube_of):
    # A paired t-test needs 34 pairs for an effect of half a deviation, and 199 for a fifth (Cohen, 1988).
    for effect, pairs in ((0.5, 34), (0.2, 200)):
        assert cube_of([effect + noise(10), np.zeros(10)]).bench.how_many_more("a", "b").reps == pairs


def test_how_many_more_tells_signals_from_draws(cube_of):
    def advice(lead):
        cube = cube_of([lead, 0 * lead], BY_SIGNAL).assign_attrs(draws="own")
        return cube.bench.how_many_more("a", "b", across="signal")

    of_signals = advice(0.5 + noise(10)[:, None] + 0.01 * noise(10, 4))
    assert (of_signals.groups, of_signals.reps) == (34, None) and "alone won't do" in str(of_signals)
    assert advice(0.5 + noise(10)[:, None] + 2 * noise(10, 4)).reps > 4


def test_mean_ranks_match_the_example_of_demsar(cube_of):
    # He has 4 classifiers on 14 data sets, and a critical difference of 1.25.
    scores = np.array([[4, 3, 2, 1]] * 10 + [[3, 4, 1, 2]] * 4).T[..., None]
    diagram = MeanRanks.of(cube_of(scores, BY_SIGNAL), "snr_out", "signal")
    assert round(diagram.critical, 2) == 1.25
    np.testing.assert_allclose([each.rank for each in diagram.leaders], np.array([18, 24, 46, 52]) / 14)
    np.testing.assert_allclose([bar[:2] for bar in diagram.bars], np.array([[18, 24], [46, 52]]) / 14)
    _, ax = cube_of(scores, BY_SIGNAL).bench.plot_ranks("mse")
    assert ax.texts[0].get_text() == "a  1.29"


def test_pictures_show_differences_the_front_and_the_winners(cube_of):
    means = np.array([[3, 0, 5.0], [1, 2, 4], [0, 0, 0]])
    cube = cube_of(means[..., None] + 0.01 * noise(4), BY_SIGNAL, signal=["x", "y", "z"])
    _, ax = cube.bench.plot_differences("a", "b")
    np.testing.assert_allclose([bar.get_height() for bar in ax.patches], [-2, 1, 2])
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["y", "z", "x"]
    assert [text.get_text() for text in cube.bench.plot_winners()[1].texts] == ["1", "2", "1"]
    with pytest.raises(harness.InputError, match="no times"):
        cube.bench.plot_time()
    cube["seconds"] = 0 * cube.snr_out + np.reshape([3, 1, 2], (3, 1, 1))
    assert cube.bench.plot_time()[1].lines[0].get_xdata().tolist() == pytest.approx([1, 3])


@pytest.fixture(scope="module")
def data_set(tmp_path_factory):
    folder = tmp_path_factory.mktemp("set")
    for cycles in range(1, 7):
        np.save(folder / f"wave{cycles}.npy", np.sin(np.linspace(0, 6 * cycles**2, 128)))
    methods = ["sure", {"name": "peel", "factor": [2, 4, 8]}]
    settings = {"n": 128, "level": 3, "reps": 2, "metrics": ["psnr"], "cluster": "inline"}
    out = tmp_path_factory.mktemp("out") / "set.zarr"
    harness.run(methods=methods, signals=[folder], out=out, **settings)
    return out


def test_show_judges_a_data_set_across_its_signals(data_set, capsys):
    def show(*options):
        assert main(["show", str(data_set), *options]) == 0
        return capsys.readouterr()

    text = show().out
    assert "Mean psnr (dB) ± standard error, over 6 signals" in text
    assert "Across signals, " in text and "peel(tuned)" in text
    scores = harness.open_cube(data_set).psnr.sel(denoiser="sure").squeeze().values
    for options, sample in {(): scores.mean(1), ("--across", "rep"): scores.mean(0)}.items():
        printed = show("--format", "csv", *options)
        assert float(printed.out.splitlines()[1].split(",")[2]) == pytest.approx(stats.sem(sample))
        assert ("across signals" in printed.err) == (not options)
    assert "wins" in show("--compare", "sure", "peel(tuned)").out
    assert "equal in practice, within 99 dB" in show("--margin", "99").out
    assert main(["show", str(data_set), "--across", "signal", "--by", "signal"]) == 2


@pytest.mark.filterwarnings("ignore:.*value tried")
def test_the_worst_case_of_a_tuned_method_is_replayed(data_set):
    tuned = harness.open_cube(data_set).bench.tune()
    worst = tuned.bench.worst_case("peel(tuned)", "sure")
    lead = (tuned.snr_out[1] - tuned.snr_out[0]).squeeze().compute()
    assert worst.signal == lead.mean("rep").idxmin()
    errors = ((worst.estimate - worst.clean) ** 2).mean("sample")
    assert 10 * np.log10(errors[1] / errors[0]) == pytest.approx(
        lead.sel(signal=worst.signal.item()).min().item()
    )
