import math

import numpy as np
import pytest
import pywt
from scipy import optimize, special, stats

from methods import METHODS, RULES, CoefficientBatch, Transform, iterate_peeling, shrink, squared_errors

PEEL = METHODS["peel"]
THRESHOLDS = [name for name, method in METHODS.items() if method.kind == "threshold" and not method.oracle]


def noisy_batch(shape, noise_shape, rows=2):
    transform = Transform(shape, "sym8", 4)
    signal = pywt.data.demo_signal("bumps", 1024)[np.linspace(0, 1023, math.prod(shape)).astype(int)]
    clean = transform.forward(signal.reshape(1, *shape) / signal.std())[0]
    noise = stats.gennorm(noise_shape).rvs((rows, transform.size), random_state=0)
    return CoefficientBatch(clean + 0.7 * noise / noise.std(axis=1, keepdims=True), transform), clean


def thresholds_of(name, batch):
    result = METHODS[name].function(batch).reshape(len(batch), -1)
    return np.broadcast_to(result, (len(batch), batch.transform.n_bands))


def plain_shape(z):
    def gap(u):
        moments = special.gamma(np.array([1, 2, 3]) / u)
        return moments[1] ** 2 / moments[0] / moments[2] - np.mean(np.abs(z)) ** 2 / np.mean(z**2)

    return 20 if gap(20) < 0 else optimize.brentq(gap, 0.05, 20)


def plain_theory(u):
    """The three factors, and their thresholds for unit variance."""
    beta = math.sqrt(special.gamma(3 / u) / special.gamma(1 / u))

    def balancing_factor(log_threshold):
        threshold = math.exp(log_threshold)
        return threshold / math.sqrt(special.gammainc(3 / u, (beta * threshold) ** u))

    critical = optimize.minimize_scalar(balancing_factor, bounds=(-14, 1), options={"xatol": 1e-9})
    sufficient = math.sqrt(3 * special.gamma(1 / u) / u * (u * math.e) ** (1 / u))
    for key, factor in {"c05": 1.05 * critical.fun, "c15": 1.15 * critical.fun, "cm": sufficient}.items():
        root = optimize.brentq(lambda s, f=factor: balancing_factor(s) - f, critical.x, 3)
        yield key, factor, math.exp(root)


def plain_iteration(z, factor, steps):
    threshold = np.inf
    for _ in range(steps):
        threshold = factor * np.sqrt(np.mean(z**2 * (np.abs(z) < threshold)))
    return threshold


def plain_sure(band, sigma):
    x = np.abs(band.ravel())
    return min(x, key=lambda t: np.sum(np.minimum(x, t) ** 2) - 2 * sigma**2 * np.sum(x <= t))


def plain_thresholds(row):
    sigma = np.median(np.abs(row.bands[-1])) / stats.norm.ppf(0.75)
    z = row.details - row.details.mean()
    result = {
        "universal": sigma * math.sqrt(2 * math.log(math.prod(row.transform.shape))),
        "sure": [plain_sure(band, sigma) for band in row.bands],
        "peel": plain_iteration(z, 3, 300),
    }
    for key, factor, threshold in plain_theory(plain_shape(z)):
        result[f"peel_{key}"] = z.std() * threshold
        result[f"peel_{key}_iter"] = plain_iteration(z, factor, math.ceil(math.log(z.size)))
        if key == "cm":
            result["peel_m"] = plain_iteration(z, factor, 300)
    return result


@pytest.mark.parametrize("noise_shape", [0.05, 0.2, 0.6, 1, 2, 4, 20])
@pytest.mark.parametrize("shape", [(1024,), (301,), (32, 48)])
def test_thresholds_equal_their_plain_definitions(shape, noise_shape):
    batch, _ = noisy_batch(shape, noise_shape)
    for name, expected in plain_thresholds(batch[1]).items():
        np.testing.assert_allclose(thresholds_of(name, batch)[1], expected, rtol=1e-8, err_msg=name)


@pytest.mark.parametrize("shape", [(2048,), (1001,), (33, 48)])
@pytest.mark.parametrize("rule", RULES)
def test_a_row_gives_the_same_bits_in_any_company(shape, rule):
    def results(samples, names):
        batch = CoefficientBatch(transform.forward(samples), transform)
        thresholds = np.array([thresholds_of(name, batch) for name in names])
        errors = squared_errors(batch, clean, thresholds, rule)
        estimates = [transform.inverse(shrink(batch, limits, rule)) for limits in thresholds]
        return {name: (thresholds[k], errors[k], estimates[k]) for k, name in enumerate(names)}

    batches = [noisy_batch(shape, u, rows=3) for u in (0.1, 1, 4)]
    transform, clean = batches[0][0].transform, batches[0][1]
    samples = transform.inverse(np.concatenate([batch.values for batch, _ in batches]))
    names = THRESHOLDS
    whole = results(samples, names)
    companies = [([8, 0, 4, 3, 7], names[::-1]), *(([k % 9], [name]) for k, name in enumerate(names))]
    for rows, chosen in companies:
        for name, part in results(samples[rows], chosen).items():
            for alone, together in zip(part, whole[name], strict=True):
                np.testing.assert_array_equal(alone, together[rows], err_msg=name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", THRESHOLDS)
@pytest.mark.parametrize(("n", "level"), [(2, 1), (3, 4), (64, 6)])
@pytest.mark.parametrize("wavelet", ["haar", "sym8"])
@pytest.mark.parametrize("sigma", [None, 0, 1])
def test_degenerate_signals_give_finite_thresholds(name, n, level, wavelet, sigma):
    transform = Transform((n,), wavelet, level)
    signals = [np.zeros(n), np.full(n, 3.0), np.eye(n)[0], np.arange(n) // 7, np.arange(n) % 2]
    thresholds = thresholds_of(name, CoefficientBatch(transform.forward(signals), transform, sigma))
    assert np.all(np.isfinite(thresholds) & (thresholds >= 0))


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        # 1.870312 and 2.232184 are T_c05 at shape 2 and T_cm at shape 1; the latter's F_m is 2.855669.
        ({"factor": "c05", "shape": 2, "spread": 3}, lambda b: 3 * 1.870312),
        ({"factor": 2.855669, "shape": 1}, lambda b: b.details.std(axis=1) * 2.232184),
        ({"factor": "cm", "spread": 1}, lambda b: thresholds_of("peel_cm", b)[:, 0] / b.details.std(axis=1)),
        ({"factor": 1.5, "steps": "theory"}, lambda b: 0),
        ({"factor": 4, "steps": 1}, lambda b: 4 * b.details.std(axis=1)),
        ({"factor": "cm", "shape": 1, "steps": 1}, lambda b: 2.855669 * b.details.std(axis=1)),
        ({"steps": 50, "tolerance": 1e9}, lambda b: 3 * b.details.std(axis=1)),
        ({"steps": 10**30}, lambda b: iterate_peeling(b.details, 3, centre=b.details.mean(axis=1))),
    ],
)
def test_each_parameter_of_peel_has_its_effect(parameters, expected):
    batch, _ = noisy_batch((1024,), 1)
    PEEL.check(**parameters)
    np.testing.assert_allclose(PEEL.function(batch, **parameters), expected(batch), rtol=2e-6)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        *(({"factor": bad}, "factor must be") for bad in (0, -1, "c10", True, None, math.inf, [3])),
        *(({"steps": bad}, "steps must be") for bad in (0, 2.5, "many", True)),
        *(({"tolerance": bad}, "tolerance must be") for bad in (-1, math.nan, "0")),
        *(({"shape": bad}, "shape must be") for bad in (0.01, 21, "2")),
        ({"spread": 0}, "spread must be"),
        ({"steps": "theory", "tolerance": 0}, "tolerance stops the iteration"),
        ({"steps": 5, "spread": 1}, "spread has no effect"),
        ({"factor": "c05", "tolerance": 0, "spread": 1}, "spread has no effect"),
        ({"steps": "log", "shape": 2}, "shape has no effect"),
    ],
)
def test_peel_refuses_what_it_cannot_honour(parameters, message):
    with pytest.raises(ValueError, match=message):
        PEEL.check(**parameters)
