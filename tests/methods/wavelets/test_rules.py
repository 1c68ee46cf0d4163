import numpy as np
import pytest

from methods import RULES, CoefficientBatch, Transform, mix, shrink, squared_errors

PLAIN_RULES = {
    "soft": lambda x, t: np.sign(x) * np.maximum(np.abs(x) - t, 0),
    "hard": lambda x, t: x * (np.abs(x) >= t),
    "garrote": lambda x, t: x * np.maximum(1 - (t / x) ** 2, 0),
}
SMALL = CoefficientBatch(np.array([[9.0, 9, 9, 0.5, -4, 2, 1, 0]]), Transform((8,), "haar", 1))


@pytest.mark.parametrize(
    ("rule", "expected"), [("soft", [-2, 0, 0, 0]), ("hard", [-4, 2, 0, 0]), ("garrote", [-3, 0, 0, 0])]
)
def test_rules_by_hand(rule, expected):
    assert shrink(SMALL, [[2]], rule).tolist() == [[9, 9, 9, 0.5, *expected]]


@pytest.mark.parametrize("rule", RULES)
def test_zero_keeps_all_details_and_infinity_none(rule):
    assert shrink(SMALL, [[0]], rule).tolist() == SMALL.values.tolist()
    assert shrink(SMALL, [[np.inf]], rule).tolist() == [[9, 9, 9, 0.5, 0, 0, 0, 0]]
    assert squared_errors(SMALL, np.zeros(8), [[[0]], [[np.inf]]], rule).tolist() == [[264.25], [243.25]]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("shape", [(37,), (5001,), (70, 66)])
def test_shrinking_and_scoring_equal_plain_numpy(rule, shape):
    rng, transform = np.random.default_rng(0), Transform(shape, "db2", 3)
    clean = rng.laplace(size=transform.size)
    batch = CoefficientBatch(clean + rng.normal(size=(3, transform.size)), transform)
    thresholds = rng.uniform(0, 3, (4, 3, transform.n_bands))
    each = np.repeat(np.insert(thresholds, 0, 0, axis=2), np.diff(transform.edges, prepend=0), axis=2)
    expected = PLAIN_RULES[rule](batch.values, each)
    np.testing.assert_allclose(shrink(batch, thresholds[2], rule), expected[2], atol=1e-14)
    errors = squared_errors(batch, clean, thresholds, rule)
    np.testing.assert_allclose(errors, ((expected - clean) ** 2).sum(axis=2), rtol=1e-12)


def test_mix_equals_plain_numpy_to_the_bit():
    clean, *noise = np.random.default_rng(0).normal(size=(4, 101))
    out = np.empty((3, 101))
    mix(clean, np.array(noise), 0.3, out)
    np.testing.assert_array_equal(out, clean + 0.3 * np.array(noise))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: shrink(SMALL, [[1]], "firm"), "unknown rule 'firm'; the rules are soft, hard, garrote"),
        (lambda: shrink(SMALL, [[1, 1]], "soft"), "thresholds must have shape"),
        (lambda: squared_errors(SMALL, np.zeros(8), [[1]], "soft"), "thresholds must have shape"),
        (lambda: squared_errors(SMALL, np.zeros(7), [[[1]]], "soft"), "clean must have shape"),
        (lambda: mix(np.zeros(8), np.zeros((1, 8)), 1, np.zeros((2, 8))), "noise must have shape"),
    ],
)
def test_bad_input_never_reaches_a_kernel(call, message):
    with pytest.raises(ValueError, match=message):
        call()
