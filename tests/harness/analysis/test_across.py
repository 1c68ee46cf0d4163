import numpy as np
import pytest
import xarray as xr
from scipy import stats

import harness

DIMS = ("denoiser", "signal", "level", "rep")
GROUPS = np.array(list("pqprstpuq"), object)


@pytest.fixture
def scores():
    rng = np.random.default_rng(0)
    return rng.normal(size=(3, 9, 1, 1)) + 0.2 * rng.normal(size=(3, 9, 2, 4))


@pytest.fixture
def grouped(cube_of):
    def make(scores, **options):
        return cube_of(scores, DIMS, group=("signal", GROUPS), **options).assign_attrs(draws="own")

    return make


def by_group(scores):
    return np.stack([np.nanmean(scores[:, name == GROUPS], -1).mean((1, 2)) for name in "pqrstu"], 1)


@pytest.mark.parametrize("chunks", [None, {"signal": 2, "level": 1, "rep": 3}])
@pytest.mark.parametrize("reps", [1, 4])
def test_unequal_groups_weigh_alike_and_give_the_paired_t_test(grouped, scores, reps, chunks):
    scores = scores[..., :reps]
    scores[0, 0, 0, 1:2] = scores[1, 0, 0, 1:2] = np.nan
    cube = grouped(scores).chunk(chunks) if chunks else grouped(scores)
    a, b, _ = means = by_group(scores)
    summary = cube.bench.summary(over="level", across="group")
    np.testing.assert_allclose([summary["mean"], summary.se], [means.mean(1), stats.sem(means, 1)])
    test, found = stats.ttest_rel(a, b), cube.bench.compare("a", "b", over=..., across="group").compute()
    np.testing.assert_allclose([found.low, found.high, found.p], [*test.confidence_interval(), test.pvalue])
    assert (found.wins, found.losses, found["count"]) == ((a > b).sum(), (a < b).sum(), 6)
    assert cube.bench.compare("a", "b", "mse", ..., across="group").wins == (a > b).sum()


def test_shared_draws_add_the_variance_of_the_two_way_model(cube_of):
    rng = np.random.default_rng(1)
    y = rng.normal(size=(8, 1)) + 2 * rng.normal(size=5) + rng.normal(size=(8, 5))
    rows, columns = 5 * y.mean(1).var(ddof=1), 8 * y.mean(0).var(ddof=1)
    rest = np.sum((y - y.mean(0) - y.mean(1, keepdims=True) + y.mean()) ** 2) / 28
    found = cube_of(y[None], ("denoiser", "signal", "rep")).bench.summary(across="signal")
    total = rows + columns - rest
    np.testing.assert_allclose(found.se**2, total / 40)
    np.testing.assert_allclose(found.df, total**2 / (rows**2 / 7 + columns**2 / 4 + rest**2 / 28))


def test_a_win_on_these_signals_is_a_tie_across_them(cube_of):
    lead = np.array([3, -2, 2.5, -2, 1, -1])[:, None] + np.random.default_rng(2).normal(0, 0.01, (6, 9))
    cube = cube_of([lead, 0 * lead], ("denoiser", "signal", "rep"))
    assert cube.bench.rank(over=...).tied.values.tolist() == [True, False]
    assert cube.bench.rank(across="signal").tied.values.tolist() == [True, True]


def test_an_empty_group_is_left_out_only_on_request(grouped, scores):
    expected = by_group(scores)[:, :-1].mean(1)
    scores[:, GROUPS == "u"] = np.nan
    assert grouped(scores).bench.summary(over=..., across="group")["mean"].isnull().all()
    found = grouped(scores).bench.summary(over=..., across="group", skip_empty=True)
    np.testing.assert_allclose([found["mean"], found["count"]], [expected, [5] * 3])


def test_without_the_coordinate_a_file_is_a_group_and_few_groups_warn(cube_of):
    cube = cube_of(np.arange(3.0).reshape(1, 3, 1), ("denoiser", "signal", "rep"), signal=["x0", "x1", "y"])
    cube.attrs["signals"] = {name: {"name": "file", "item": {"path": "x.wav"}} for name in ("x0", "x1")}
    with pytest.warns(UserWarning, match="only 2 groups"):
        assert cube.bench.summary(across="group")["mean"] == 1.25
    with pytest.warns(UserWarning, match="only 1 signal,"):
        assert cube.sel(signal="y").bench.rank(across="group").se.isnull()
    with pytest.raises(harness.InputError, match="unknown coordinate 'patient'"):
        cube.bench.summary(across="patient")


@pytest.mark.parametrize("lazy", [False, True])
def test_tune_chooses_from_the_other_groups(grouped, scores, lazy):
    labels = ["tv(w=1)", "plain", "tv(w=2)"]
    cube = grouped(scores, labels=labels)
    tuned = (cube.chunk(signal=4, rep=3) if lazy else cube).bench.tune("mse").compute()
    assert tuned.denoiser.values.tolist() == ["tv(tuned)", "plain"]
    xr.testing.assert_equal(tuned[list(cube)].sel(denoiser="plain"), cube.sel(denoiser="plain"))
    for level in range(2):
        means = by_group(scores[::2, :, level : level + 1])
        picks = [np.delete(means, group, 1).mean(1).argmax() for group in range(6)]
        found = tuned.isel(denoiser=0, level=level)
        for signal, group in enumerate(GROUPS):
            pick = 2 * picks["pqrstu".index(group)]
            assert found.chosen[signal] == labels[pick]
            np.testing.assert_array_equal(found.snr_out[signal], scores[pick, signal, level])
        np.testing.assert_allclose(found.optimism, means.mean(1).max() - means[picks, range(6)].mean())


def test_tune_passes_over_a_variant_that_fails(grouped, scores):
    scores[0] += 50
    scores[0, ..., 1:] = np.nan
    tuned = grouped(scores[:2], labels=["tv(w=1)", "tv(w=2)"], absent=2).bench.tune()
    assert (tuned.chosen == "tv(w=2)").all()


def test_tune_on_a_stored_cube_keeps_records_and_warns_at_the_edge(tmp_path):
    methods = ["sure", {"name": "peel", "factor": [20, 30, 40]}]
    settings = {"signals": ["blocks", "bumps", "doppler"], "n": 256, "level": 3, "reps": 2}
    cube = harness.run(methods=methods, cluster="inline", out=tmp_path / "c.zarr", **settings)
    cube["snr_out"] = cube.snr_out + xr.DataArray([0, 0, 0, 99], dims="denoiser")
    cube.snr_out.attrs["higher_is_better"] = 1
    with pytest.warns(UserWarning, match=r"factor=40, the largest value tried, in 100%"):
        tuned = cube.bench.tune()
    assert list(tuned.attrs["methods"]) == ["sure", "peel(tuned)"] and len(cube.attrs["methods"]) == 4
    assert tuned.blind.values.tolist() == [True, True]
    np.testing.assert_array_equal(tuned.mse[1], cube.mse[3])
    with pytest.raises(harness.InputError, match="only one"):
        cube.sel(signal=["blocks"]).bench.tune()


def test_tails_are_of_single_scores_or_of_groups_and_follow_the_metric(grouped, scores):
    cube = grouped(scores).chunk(rep=3)
    flat, found = scores.reshape(3, -1), cube.bench.summary(over=..., tails=True)
    expected = np.median(flat, 1), np.sort(flat)[:, 3], flat.min(1)
    np.testing.assert_allclose([found["median"], found["tail"], found.worst], expected)
    np.testing.assert_allclose(cube.bench.summary("mse", tails=True).worst, (-scores).max(-1))
    found = cube.bench.summary(over=..., across="group", tails=True)
    np.testing.assert_allclose(found["median"], np.median(by_group(scores), 1))


def test_intervals_allow_for_stopping_on_skewed_scores(cube_of):
    scores = 0.8 * (1 - np.random.default_rng(3).exponential(size=(1, 4000, 200)))
    looks = np.array([30, 45, 68, 102, 153, 199])
    precise = [stats.sem(scores[..., :look], -1) <= 0.1 for look in looks]
    scores[np.arange(200) >= np.select(precise, looks, 199)[..., None]] = np.nan
    cube = cube_of(scores, ("denoiser", "trial", "rep"), absent=3).assign_attrs(config={"precision": 0.1})
    found = cube.bench.summary()
    assert (abs(found["mean"]) < stats.t.ppf(0.975, found["count"] - 1) * found.se).mean() < 0.925
    assert 0.935 < ((found.low < 0) & (found.high > 0)).mean() < 0.965


@pytest.mark.parametrize(("label", "tuned"), [(None, "chain(sure, gain)(tuned)"), ("both", "both(tuned)")])
def test_tune_joins_the_variants_of_a_chain(small_run, label, tuned):
    harness.register_denoiser("gain")(lambda noisy, by=1.0: by * noisy)
    chain = {"name": "chain", "steps": ["sure", {"name": "gain", "by": [1, 5]}]}
    cube = small_run(
        methods=[chain | ({"label": label} if label else {}), {"name": "chain", "steps": ["sure"]}]
    )
    with pytest.warns(UserWarning, match=r"gain\.by=1, the smallest value tried, in 100%"):
        found = cube.bench.tune()
    assert found.denoiser.values.tolist() == [tuned, "chain(sure)"]
    np.testing.assert_array_equal(found.mse[0], cube.mse[0])
    cell = {"signal": "blocks", "noise_shape": 2.0, "rep": 0}
    estimate = found.bench.replay(denoiser=tuned, **cell).estimate
    np.testing.assert_array_equal(estimate, cube.bench.replay(denoiser="chain(sure)", **cell).estimate)
