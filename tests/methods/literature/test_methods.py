import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

from methods import METHODS, RULES, CoefficientBatch, GGDFit, Transform, shrink, squared_errors
from methods.peeling.blocks import critical_block_factor
from methods.truth import Truth

THRESHOLDS = ["universal", "sure", "sure_hybrid", "minimax", "bayes_shrink", "fdr"]
REAL = [*THRESHOLDS, "ebayes", "block_js", "neigh_block", "peel_block"]


def scene(shape, rule="soft", rows=5):
    transform, rng = Transform(shape, "db2", 2), np.random.default_rng(0)
    clean = rng.normal(size=transform.size) * 6 * (rng.random(transform.size) < 0.1)
    noise = rng.standard_t(4, (rows, transform.size)) * np.linspace(0.2, 3, rows)[:, None]
    coeffs = CoefficientBatch(clean[None], transform)[0]
    truth = Truth(transform.inverse([clean])[0], coeffs, rule, lambda band: GGDFit(1.0, 2.0, 0.0))
    return CoefficientBatch(clean + noise, transform), truth


@pytest.mark.parametrize("shape", [(333,), (22, 17)])
@pytest.mark.parametrize("name", [*REAL, "oracle", "peel_known"])
def test_a_row_has_the_same_bits_in_any_batch(name, shape):
    (batch, truth), method = scene(shape, rows=11), METHODS[name]
    extra = [truth] * method.oracle
    alone = [method.function(CoefficientBatch(row[None], batch.transform), *extra)[0] for row in batch.values]
    assert_array_equal(method.function(batch, *extra), alone)


@pytest.mark.parametrize("name", [name for name in REAL if name != "peel_block"])
def test_nothing_is_removed_without_noise(name):
    noisy = scene((64,))[0]
    batch = CoefficientBatch(noisy.values, noisy.transform, sigma=0.0)
    assert_array_equal(
        METHODS[name].function(batch), batch.details if METHODS[name].kind == "shrinker" else 0
    )


@pytest.mark.parametrize("scale", [1e-200, 1e200])
@pytest.mark.parametrize("name", REAL)
def test_results_scale_with_the_data(name, scale):
    batch, function = scene((100,))[0], METHODS[name].function
    assert_allclose(
        function(CoefficientBatch(scale * batch.values, batch.transform)) / scale, function(batch)
    )


def test_fdr_without_a_discovery_removes_everything():
    batch = CoefficientBatch([[0, 0, 1.0, -1.5]], Transform((4,), "haar", 1), sigma=1.0)
    assert METHODS["fdr"].function(batch).item() == pytest.approx(stats.norm.isf(0.05 / 4))


def test_ebayes_moves_a_huge_value_by_the_priors_rate():
    batch = CoefficientBatch([[0, 0, 0, -1e6]], Transform((4,), "haar", 1), sigma=2.0)
    assert_allclose(METHODS["ebayes"].function(batch, a=0.7), [[0, -1e6 + 1.4]], atol=1e-8, rtol=0)


@pytest.mark.parametrize("shape", [(90,), (6,), (30, 22)])
@pytest.mark.parametrize("name", ["block_js", "neigh_block"])
def test_default_blocks_against_a_plain_loop(name, shape):
    batch = scene(shape, rows=1)[0]
    count = max(1, int(math.log(math.prod(shape)) / (1 if name == "block_js" else 2)))
    side = int(count ** (1 / len(shape)))
    margin, expected = 0 if name == "block_js" else max(1, side // 2), []
    limit = 4.50524 if name == "block_js" else 4.505241
    for band in batch[0].bands:
        for at in itertools.product(*map(range, band.shape)):
            pairs = zip(at, band.shape, strict=True)
            block = band[np.ix_(*((i - i % side + np.arange(-margin, side + margin)) % n for i, n in pairs))]
            expected.append(band[at] * max(0, 1 - limit * batch[0].noise_sigma ** 2 / np.mean(block**2)))
    assert_allclose(METHODS[name].function(batch)[0], expected, atol=1e-12)


def plain_critical_factor(k):
    def squared_factor(x):
        return x / stats.gamma(k + 1, scale=1 / k).cdf(x)

    return math.sqrt(optimize.minimize_scalar(squared_factor, bounds=(0.5, 30), options={"xatol": 1e-9}).fun)


def test_the_critical_factor_of_blocks():
    # Single Gaussian values have k = 1/2, and the paper's F_c for shape 2.
    expected = [2.161693, *map(plain_critical_factor, (0.05, 4, 60))]
    assert_allclose(critical_block_factor(np.array([0.5, 0.05, 4, 60])), expected, rtol=1e-6)


@pytest.mark.parametrize(("factor", "steps"), [("c15", None), ("c05", 3), (2.0, None)])
def test_block_peeling_against_a_plain_loop(factor, steps):
    values = np.random.default_rng(0).normal(size=(1, 512)) * np.where(np.arange(512) % 200 > 180, 6, 1)
    values[:, 256:] = values[:, 256:].clip(-2.5, 2.5)
    batch = CoefficientBatch(values, Transform((512,), "db2", 2))
    blocks = batch.details.reshape(-1, 4)
    power = np.mean(blocks**2, axis=1)
    critical = plain_critical_factor(power[-64:].mean() ** 2 / power[-64:].var())
    f, limit = {"c05": 1.05 * critical, "c15": 1.15 * critical}.get(factor, factor), np.inf
    for _ in range(steps or 200):
        limit = f**2 * np.mean(power * (power < limit))
    assert 0 < limit < power.max()
    expected = blocks * np.maximum(1 - limit / power, 0)[:, None]
    assert_allclose(METHODS["peel_block"].function(batch, 4, factor, steps)[0], expected.ravel(), atol=1e-9)


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("rule", RULES)
def test_no_single_threshold_beats_the_oracle(rule, ties):
    batch, truth = scene((64,), rule)
    batch = CoefficientBatch(batch.values.round(), batch.transform) if ties else batch
    best = METHODS["oracle"].function(batch, truth)
    rivals = np.r_[np.abs(batch.details).ravel(), np.linspace(0, 40, 4000)]
    candidates = np.vstack(
        [best, best * 1.0001, best * 0.9999, np.repeat(rivals[:, None], len(batch), axis=1)]
    )
    errors = squared_errors(batch, truth.coeffs.values, np.repeat(candidates[..., None], 2, axis=2), rule)
    assert (errors[0] <= errors.min(axis=0) * (1 + 1e-12)).all()


@pytest.mark.parametrize("rule", RULES)
def test_the_oracle_removes_all_details_of_a_flat_signal(rule):
    batch = scene((64,))[0]
    truth = Truth(np.zeros(64), CoefficientBatch(np.zeros((1, 64)), batch.transform)[0], rule)
    thresholds = np.repeat(METHODS["oracle"].function(batch, truth)[:, None], 2, axis=1)
    assert_allclose(shrink(batch, thresholds, rule)[:, 16:], 0, atol=1e-6)


def test_known_peeling_uses_what_it_is_told_to_know():
    (batch, truth), function = scene((256,)), METHODS["peel_known"].function
    unit = 2.114121  # The threshold at 1.15·F_c for Laplace values of unit variance.
    assert_allclose(function(batch, truth), 2 * unit, rtol=1e-6)
    assert_allclose(function(batch, truth, known="shape"), batch.details.std(axis=1) * unit, rtol=1e-6)
    assert_allclose(function(batch, truth, steps=1), batch.details.std(axis=1) * 1.15 * 2.425368, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        *(("fdr", {"q": q}) for q in (0, 1, "a", math.nan)),
        *(("ebayes", {"a": a}) for a in (0, True, math.inf)),
        *(("block_js", {"block": block}) for block in (0, 2.5, True, 10**400)),
        *(("peel_block", {"factor": factor}) for factor in (0, "cm", [1])),
        ("peel_block", {"steps": 0}),
        ("peel_known", {"known": "mean"}),
        ("peel_known", {"known": "spread", "steps": "log"}),
        ("peel_known", {"factor": 3, "steps": "log"}),
    ],
)
def test_bad_parameters_are_refused_by_name(name, given):
    with pytest.raises(ValueError, match=next(iter(given))):
        METHODS[name].check(**given)
