import inspect

import numpy as np
import pytest

from signals import NOISES, RECORDED

NEEDS = {"rate": 360, "limits": (0, 255), "data_range": 255}
PARTS = [NOISES["gaussian"].function, NOISES["coloured"].function]
IN_TIME = {"mains", "wander"}


def draw(name, clean, seed=0, **parameters):
    noise = NOISES[name]
    given = {need: NEEDS[need] for need in noise.needs} | ({noise.parts: PARTS} if noise.parts else {})
    return noise.function(clean, np.random.default_rng(seed), **given | parameters)


@pytest.mark.parametrize("name", NOISES)
@pytest.mark.parametrize("shape", [(2,), (101,), (9, 14), (1, 5), (9, 14, 3)])
def test_a_draw_has_the_signals_shape_depends_on_the_generator_alone_and_leaves_the_signal(name, shape):
    clean = np.full(shape, 200, dtype=np.uint8)
    clean.flags.writeable = False
    if name in IN_TIME and len(shape) > 1:
        with pytest.raises(ValueError, match="for 1-D signals"):
            draw(name, clean)
        return
    values = draw(name, clean)
    assert values.shape == shape and values.dtype == np.float64 and np.isfinite(values).all()
    np.testing.assert_array_equal(values, draw(name, clean.astype(float)))
    assert any(np.any(values != draw(name, clean, seed)) for seed in range(1, 20))


@pytest.mark.parametrize("name", [name for name, noise in NOISES.items() if noise.additive])
@pytest.mark.parametrize("shape", [(50,), (3600,), (12, 17, 3)])
def test_additive_noise_has_unit_variance(name, shape):
    clean = np.zeros(shape[:1] if name in IN_TIME else shape)
    assert np.var([draw(name, clean, seed) for seed in range(400)]) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("name", sorted(NOISES.keys() - IN_TIME))
def test_the_planes_of_a_colour_image_get_independent_noise(name):
    pixels = np.array([draw(name, np.full((16, 16, 3), 100.0), seed) for seed in range(100)]).reshape(-1, 3)
    assert np.abs(np.triu(np.corrcoef(pixels.T), 1)).max() < 0.04


@pytest.mark.parametrize("noise", [*NOISES.values(), RECORDED])
def test_a_noise_takes_its_needs_and_leaves_the_level_to_the_caller(noise):
    parameters = list(inspect.signature(noise.function).parameters)
    assert parameters[:2] == ["clean", "rng"] and set(noise.needs) <= set(parameters)
    assert not (noise.additive and {"sigma", "snr_db"} & set(parameters))


@pytest.mark.parametrize(
    ("name", "parameter", "out_of_range"),
    [
        ("ggd", "shape", [0.04, 21]),
        ("ar", "coefficient", [-1, 1]),
        ("ar", "shape", [0]),
        ("coloured", "exponent", []),
        ("mains", "frequency", [0, 180, 200]),
        ("mains", "rate", [0, 100, None]),
        ("wander", "cutoff", [0, 180]),
        ("wander", "rate", [-1, None]),
        ("poisson", "peak", [0]),
        ("salt_pepper", "amount", [-0.1, 1.1]),
        ("speckle", "looks", [0]),
        ("rician", "sigma", [0]),
        ("rician", "data_range", [0]),
        ("mix", "weights", [[1], [1, -1], [0, 0], [1, "2"], "12"]),
        ("mix", "parts", None),
    ],
)
def test_a_bad_parameter_is_refused_by_name(name, parameter, out_of_range):
    for value in [[]] if out_of_range is None else [*out_of_range, np.nan, np.inf, "1", True]:
        with pytest.raises(ValueError, match=parameter.removesuffix("s")):
            draw(name, np.ones(100), **{parameter: value})


@pytest.mark.parametrize("name", ["ar", "coloured", "mains", "wander"])
@pytest.mark.parametrize("shape", [(1,), (4, 4, 4)])
def test_correlated_noise_refuses_one_sample_and_a_volume(name, shape):
    with pytest.raises(ValueError, match="shape"):
        draw(name, np.ones(shape))
