import tracemalloc

import dask
import dask.array
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import harness
from harness.analysis import chunks

NAN, INF = np.nan, np.inf
GRID = ("denoiser", "signal", "rep")
QUESTIONS = {
    "summary": lambda cube, **more: cube.bench.summary(**more),
    "compare": lambda cube, **more: cube.bench.compare("c", "a", **more),
    "rank": lambda cube, **more: cube.bench.rank(**more),
}


def test_summary_and_compare_agree_with_scipy(cube_of):
    scores = np.random.default_rng(0).normal(size=(2, 9))
    cube = cube_of(scores)
    np.testing.assert_allclose(cube.bench.summary()["mean"], scores.mean(axis=1))
    np.testing.assert_allclose(cube.bench.summary().se, stats.sem(scores, axis=1))
    paired = cube.bench.compare("b", "a")
    interval = stats.ttest_rel(scores[1], scores[0]).confidence_interval()
    np.testing.assert_allclose([paired.low, paired.high], interval)


def test_an_average_is_taken_within_each_repetition(cube_of):
    scores = np.random.default_rng(0).normal(size=(2, 5, 9))
    cube = cube_of(scores, GRID)
    np.testing.assert_allclose(cube.bench.summary(over="signal").se, stats.sem(scores.mean(axis=1), axis=1))
    everything = cube.bench.summary(over=["signal", "denoiser"])
    assert everything.se == pytest.approx(stats.sem(scores.mean(axis=(0, 1))))


def test_cells_weigh_the_same_whatever_their_counts(cube_of):
    result = cube_of([[[1, 3, NAN, NAN], [10, 10, 20, 20]]], GRID, absent=3).bench.summary(over=...)
    assert [result[name].item() for name in ("mean", "count", "failed", "pending")] == [8.5, 2, 0, 0]


def test_an_empty_cell_spoils_its_average_unless_no_method_has_it(cube_of):
    cube = cube_of([[[1, 3], [5, 7], [NAN, NAN]], [[9, 9], [NAN, NAN], [NAN, NAN]]], GRID)
    assert cube.bench.summary(over="signal")["mean"].isnull().all()
    skipped = cube.bench.rank(over="signal", skip_empty=True)
    np.testing.assert_array_equal(skipped["mean"], [4, NAN])
    np.testing.assert_array_equal(skipped["rank"], [1, NAN])
    assert skipped.pending.values.tolist() == [2, 4]


def test_only_ok_cells_are_scores_and_the_rest_are_counted(cube_of):
    cube = cube_of([[1, 3, 100, 100, 100, NAN]])
    cube["status"][:] = [1, 1, 0, 2, 3, 1]
    result = cube.bench.summary()
    assert [result[name].item() for name in ("mean", "count", "failed", "pending")] == [2, 2, 1, 2]


def test_a_method_with_no_threshold_is_not_pending(cube_of):
    cube = cube_of([[1, 2]]).assign(threshold=(("denoiser", "rep"), [[NAN, NAN]]))
    assert cube.bench.summary("threshold").pending.item() == 0


def test_compare_uses_the_draws_that_both_methods_have(cube_of):
    result = cube_of([[1, 2, NAN, 9], [0, 0, 50, NAN]], absent=2).bench.compare("a", "b")
    assert [result[name].item() for name in ("diff", "se", "count", "failed")] == [1.5, 0.5, 2, 2]


def test_a_noisy_method_keeps_the_draws_that_a_steady_one_did_not_need(cube_of):
    rng = np.random.default_rng(4)
    scores = np.array([[0.05], [2.0]]) * rng.normal(size=(2, 2000)) + [[0.0], [0.3]]
    scores[0, 30:] = NAN
    assert cube_of(scores[:, :30]).bench.rank().tied.all()
    cube = cube_of(scores, absent=3)
    assert cube.bench.rank().tied.values.tolist() == [False, True]
    ahead, behind = cube.bench.compare("b", "a"), cube.bench.compare("a", "b")
    assert ahead["diff"] == pytest.approx(np.nanmean(scores[1]) - np.nanmean(scores[0]), abs=0.01)
    assert ahead.se == pytest.approx(np.hypot(0.05 / 30**0.5, 2 / 2000**0.5), rel=0.05)
    assert ahead["count"] == 30
    np.testing.assert_allclose([ahead["diff"], ahead.se], [-behind["diff"], behind.se])


@pytest.mark.parametrize(("spread", "correlation"), [(1, 0.999), (3, 0.9), (3, 0.3), (3, 0)])
def test_an_early_stop_gives_honest_intervals_no_wider_than_either_simple_way(cube_of, spread, correlation):
    few, many = 30, 230
    first, own = np.random.default_rng(5).normal(size=(2, 3000, many))
    second = spread * (correlation * first + (1 - correlation**2) ** 0.5 * own)
    paired = (first - second)[:, :few].mean(axis=1)
    unpaired = first[:, :few].mean(axis=1) - second.mean(axis=1)
    first[:, few:] = NAN
    result = cube_of([first, second], ("denoiser", "trial", "rep"), absent=3).bench.compare("a", "b")
    assert 0.94 < ((result.low < 0) & (result.high > 0)).mean() < 0.97
    assert result["diff"].std() < 1.03 * min(paired.std(), unpaired.std())


def test_failing_on_the_hard_draws_wins_nothing(cube_of):
    cube = cube_of([[0, 0, 10, 11, 12], [NAN, NAN, 9, 10, 11]], absent=2)
    result = cube.bench.rank()
    assert result["mean"].values.tolist() == [6.6, 10]
    assert result["rank"].values.tolist() == [1, 2]
    assert result.gap.values.tolist() == [0, 1]


@pytest.mark.parametrize("metric", ["snr_out", "mse"])
def test_ranks_follow_the_metric_and_pass_over_oracles(cube_of, metric):
    scores = [[1, 2, 3], [5, 7, 6], [9, 9, 9], [5, 7, 6], [7, 5, 5]]
    result = cube_of(scores, oracles="c").bench.rank(metric)
    np.testing.assert_array_equal(result["rank"], [4, 1, NAN, 1, 3])
    assert result.gap.values.tolist()[:3] == [4, 0, -3]
    assert result.tied.values.tolist()[1:] == [True, False, True, True]
    assert result.oracle.values.tolist() == [False, False, True, False, False]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lazy", [False, True])
def test_infinite_and_constant_scores(cube_of, lazy):
    cube = cube_of([[INF, INF], [INF, INF], [3, 3], [2, 2]])
    cube = cube.chunk() if lazy else cube
    result = cube.bench.rank().compute()
    assert result["rank"].values.tolist() == [1, 1, 3, 4]
    assert result.tied.values.tolist() == [True, True, False, False]
    np.testing.assert_array_equal(result.se, [NAN, NAN, 0, 0])
    assert cube.bench.compare("a", "b")["diff"] == 0
    assert cube.bench.compare("c", "d").low == 1


def test_one_repetition_tells_no_method_from_another(cube_of):
    result = cube_of([[1, 0], [9, 0]]).isel(rep=0).bench.rank()
    assert result["rank"].values.tolist() == [2, 1]
    assert result.tied.all() and result.se.isnull().all()


@pytest.mark.parametrize("unequal", [False, True])
def test_intervals_cover_with_shared_draws(cube_of, unequal):
    rng = np.random.default_rng(1)
    trials, truth = 4000, np.array([0.0, 5.0, 20.0])[:, None]
    shared = rng.normal(size=(2, trials, 1, 60)) + 3 * rng.normal(size=(trials, 1, 60))
    scores = shared + 0.3 * rng.normal(size=(2, trials, 3, 60))
    scores[0] += truth
    if unequal:
        scores[0, :, 0, 30:] = scores[1, :, 1, 45:] = NAN
        scores[rng.random(scores.shape) < 0.05] = NAN
    cube = cube_of(scores, ("denoiser", "trial", "signal", "rep"))
    paired = cube.bench.compare("a", "b", over="signal")
    assert 0.94 < ((paired.low < truth.mean()) & (truth.mean() < paired.high)).mean() < 0.965
    own = cube.bench.summary(over="signal").sel(denoiser="a")
    assert own["mean"].mean() == pytest.approx(truth.mean(), abs=0.03)
    assert np.sqrt((own.se**2).mean()) == pytest.approx(own["mean"].values.std(), rel=0.04)


def test_equal_methods_all_stay_tied_and_a_worse_one_does_not(cube_of):
    scores = np.random.default_rng(2).normal(size=(8, 3000, 20))
    scores[-1] -= 2.5
    tied = cube_of(scores, ("denoiser", "trial", "rep")).bench.rank().tied
    assert 0.95 <= tied[:-1].all("denoiser").mean() < 0.995
    assert tied[-1].mean() < 0.01


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("over", [(), "signal", ...])
@pytest.mark.parametrize(("gathered", "absent"), [(0, 2), (10**6, 2), (0, 3)])
def test_lazy_results_are_lazy_and_equal_loaded_ones(cube_of, monkeypatch, question, over, gathered, absent):
    monkeypatch.setattr(chunks, "_GATHERED", gathered)
    rng = np.random.default_rng(3)
    scores = np.where(rng.random((3, 3, 3, 23)) < 0.15, NAN, rng.normal(size=(3, 3, 3, 23)))
    scores[:, 1, 1] = NAN
    cube = cube_of(scores, ("denoiser", "signal", "n", "rep"), absent=absent)
    chunked = cube.transpose("n", "rep", ...).chunk(denoiser=2, signal=2, n=2, rep=12)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        lazy = QUESTIONS[question](chunked, over=over, skip_empty=True)
    expected = QUESTIONS[question](cube, over=over, skip_empty=True)
    xr.testing.assert_allclose(lazy.compute().transpose(*expected.se.dims), expected)


def test_a_large_cube_is_never_held_in_memory(cube_of):
    shape, chunks = (3, 4, 600_000), (3, 1, 30_000)
    scores = dask.array.random.default_rng(0).random(shape, chunks=chunks)
    cube = xr.Dataset({"snr_out": (GRID, scores, {"higher_is_better": 1})}, {"denoiser": list("abc")})
    cube["status"] = (GRID, dask.array.ones(shape, chunks=chunks, dtype=np.uint8))
    result = cube.bench.rank(over=...)
    cube_of([[1, 2]]).bench.rank()
    tracemalloc.start()
    try:
        errors = result.se.values
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    np.testing.assert_allclose(errors, (12 * 4 * 600_000) ** -0.5, rtol=0.01)
    assert peak < scores.nbytes / 4


@pytest.mark.parametrize("opened", [harness.open_cube, xr.open_zarr])
def test_slices_of_a_stored_cube_agree_with_the_whole(stored, opened):
    cube = opened(stored)
    whole = cube.bench.summary().compute()
    np.testing.assert_allclose(whole["mean"], cube.snr_out.mean("rep"))
    labels = {"denoiser": "sure", "signal": "bumps", "noise_shape": 0.6}
    xr.testing.assert_allclose(cube.sel(labels).bench.summary(over="signal"), whole.sel(labels))
    assert cube.sel(labels).bench.rank()["rank"] == 1
    assert cube.sel(labels, drop=True).bench.rank()["rank"] == 1
    assert (cube[["snr_out"]].bench.summary()["count"] == 6).all()
    np.testing.assert_allclose(cube.bench.summary("noise_sigma")["mean"], cube.noise_sigma.mean("rep"))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda cube: cube.bench.summary("snr"), "Did you mean 'snr_out'"),
        (lambda cube: cube.bench.summary(over="signals"), "Did you mean 'signal'"),
        (lambda cube: cube.bench.compare("sure", "universl"), "Did you mean 'universal'"),
        (lambda cube: cube.bench.rank(over="denoiser"), "Take denoiser out"),
        (lambda cube: cube.bench.rank("threshold"), "which way is better"),
        (lambda cube: cube.bench.compare("sure", "universal", "fit_shape"), "same for all methods"),
        (lambda cube: cube.isel(rep=[]).bench.summary(), "empty"),
    ],
)
def test_refusals_name_the_cause(stored, ask, message):
    with pytest.raises(harness.InputError, match=message):
        ask(harness.open_cube(stored))
