from harness.check import check_entries
from harness.core import registry

FAULTY = """
import numpy as np, pywt, harness

harness.register_denoiser("fine")(lambda noisy: noisy)
harness.register_denoiser("flat")(lambda noisy: np.convolve(noisy, [0.5, 0.5], "same"))
harness.register_denoiser("random")(lambda noisy: noisy + np.random.rand())
harness.register_denoiser("seeded", needs=["rng", "rate"])(lambda noisy, rng, rate: noisy + rng.random())
harness.register_noise("hiss")(lambda clean, rng: rng.normal(size=clean.shape))
harness.register_noise("weak")(lambda clean, rng: rng.uniform(-1, 1, clean.shape))
harness.register_noise("added")(lambda clean, rng: clean + rng.normal(size=clean.shape))
harness.register_noise("wild")(lambda clean, rng: np.random.normal(size=clean.shape))
harness.register_denoiser("odd")(lambda noisy: pywt.idwt(*pywt.dwt(noisy, "haar"), "haar"))
harness.register_threshold("pooled", batched=True)(lambda b: b.noise_sigma * 0 + b.noise_sigma.mean())
harness.register_threshold("needy")(lambda coeffs, k: k)
harness.register_signal("unseeded")(lambda n: np.random.rand(n))
harness.register_metric("vector")(lambda clean, estimate: clean - estimate)
"""


def test_the_built_ins_keep_the_contract():
    roles = ("method", "signal", "noise", "metric")
    needy = ("file", "mix", "chain")
    entries = [
        e for role in roles for e in registry.entries(role).values() if e.builtin and e.name not in needy
    ]
    verdicts = dict(zip((entry.name for entry in entries), check_entries(entries), strict=True))
    assert {name: verdict for name, verdict in verdicts.items() if not verdict.passed} == {}


def test_the_example_passes(command, example):
    result = command("check", example)
    assert (result.status, result.out.count("ok ")) == (0, 6)


def test_each_breach_is_named(command, write):
    result = command("check", str(write("faulty.py", FAULTY)))
    assert result.status == 1
    lines = {line.split("'")[1]: line for line in result.out.splitlines()}
    expected = {
        "fine": ("ok", "'fine'"),
        "flat": ("ok", "1-D only"),
        "random": ("FAILED", 'needs=["rng"]'),
        "seeded": ("ok", "'seeded'"),
        "hiss": ("ok", "'hiss'"),
        "weak": ("FAILED", "mean square of 0.33"),
        "added": ("FAILED", "mean square of 2,"),
        "wild": ("FAILED", "only from its argument rng"),
        "odd": ("FAILED", "shape (334,)"),
        "pooled": ("FAILED", "different results"),
        "needy": ("FAILED", "needs a value for 'k'"),
        "unseeded": ("FAILED", "different results"),
        "vector": ("FAILED", "not one number"),
    }
    for name, (verdict, reason) in expected.items():
        assert lines[name].startswith(verdict)
        assert reason in lines[name]
