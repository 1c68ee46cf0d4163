"""Each claim on made-up data in which it is true, partly true and false."""

import numpy as np
import pytest
import xarray as xr

import harness  # noqa: F401  (it registers cube.bench)
from harness.paper import denoising_claims, findings, paper, theory_claims
from harness.paper.verdicts import Claim, Part

HOLDS, IN_PART, FAILS = "holds", "holds in part", "fails"
VERDICTS = (HOLDS, IN_PART, FAILS)
U = np.array(paper.NOISE_SHAPES)


def flags(verdict, dim, labels):
    """Where a made-up claim is true: everywhere, at all labels but the first, or nowhere."""
    true = np.full(len(labels), verdict != FAILS)
    true[0] = verdict == HOLDS
    return xr.DataArray(true, {dim: list(labels)})


def scores(true, scatter=0.001):
    """A cube that is as the paper says on the signals where `true` is set, and the opposite elsewhere."""
    rise = np.minimum(U, 2) * 4
    c15 = 11 + rise
    curves = {
        "universal": np.where(U < 1, 16 * U, 16.1 - 0.1 * U),
        "sure": np.where(U < 2, 9 * U, 20.7 - 0.1 * U),
        "peel_c05": c15 + np.where(U < 2, -0.2, 0.2),
        "peel_c15": c15,
        "peel_cm": c15 + 0.1,
    }
    curves |= {f"{name}_iter": curves[name] + 0.1 for name in paper.THEORETICAL} | {"peel_m": c15 + 0.2}
    means = xr.DataArray(list(curves.values()), {"denoiser": list(curves), "noise_shape": U})
    iterative = means.denoiser.isin([*paper.ITERATIVE, "peel_m"])
    means = xr.where(true, means, -means - 0.5 * iterative)
    wobble = np.random.default_rng(0).normal(0, scatter, (*means.shape, 8))
    snr_out = means.expand_dims(rep=8, axis=-1) + (wobble - wobble.mean(axis=-1, keepdims=True))
    threshold = xr.ones_like(snr_out) + 0.06 * (~true & (means.denoiser == "peel_m"))
    return xr.Dataset({"snr_out": snr_out, "threshold": threshold}).transpose("denoiser", "signal", ...)


def check(claim, verdict):
    assert [part.verdict for part in claim.parts] == [verdict] * len(claim.parts)
    assert claim.verdict == verdict


def part(*passed):
    labels = {"signal": ["blocks"], "u": np.arange(1.0, len(passed) + 1)}
    return Part(
        "", "", "", "{:+.1f}", xr.DataArray([labels["u"] - 2], labels), xr.DataArray([passed], labels)
    )


@pytest.mark.parametrize(
    ("passed", "verdict"),
    [([1, 1], HOLDS), ([1] * 99 + [0], IN_PART), ([1, 0], IN_PART), ([1, 0, 0], FAILS), ([0], FAILS)],
)
def test_a_part_needs_every_case_to_hold_and_half_not_to_fail(passed, verdict):
    assert part(*map(bool, passed)).verdict == verdict


def test_a_claim_with_a_true_and_a_false_part_holds_in_part():
    assert Claim(1, "", "", (part(True), part(False))).verdict == IN_PART


def test_the_measured_line_has_the_range_and_the_misses():
    (line,) = part(False, False, False, True, False).measured()
    assert line == "Blocks: −1.0 to +3.0 (1 of 5 pass; misses at u = 1 to 3, 5)"


@pytest.mark.parametrize("verdict", VERDICTS)
def test_claim_1(verdict):
    true = flags(verdict, "u", [0.1, 0.5, 1.0, 2.0, 3.0, 4.0])
    critical = xr.where(true, 4e-6, 6e-5) + np.array([4.0215, 2.7830, 2.42537, 2.16169, 2.0472, 1.98181])
    found = xr.Dataset({"critical": critical, "sufficient": critical + 0.1 * true})
    check(theory_claims.constants(found), verdict)


@pytest.mark.parametrize("verdict", VERDICTS)
def test_claim_2(verdict):
    true = flags(verdict, "u", [1.0, 2.0, 4.0])
    n = xr.DataArray([100.0, 10_000.0], {"n": [100, 10_000]})
    errors = (n ** xr.where(true, -0.5, -0.2)).expand_dims(alpha=[0.25, 0.45], draw=3)
    collapse = xr.Dataset({"final": (0.01 * ~true).expand_dims(ratio=[0.9], draw=3)})
    check(theory_claims.theorem(errors, collapse), verdict)


@pytest.mark.parametrize("ratios", [(1.04, 1.06), (0.96, 0.94)])
@pytest.mark.parametrize("verdict", VERDICTS)
def test_claim_3(verdict, ratios):
    ratio = xr.where(flags(verdict, "u", [1.0, 2.0]), *ratios).expand_dims(denoiser=list(paper.THEORETICAL))
    found = xr.Dataset({"theory": 2 * xr.ones_like(ratio), "iterated": 2 * ratio.expand_dims(draw=2)})
    check(theory_claims.thresholds(found), verdict)


@pytest.mark.parametrize("verdict", VERDICTS)
@pytest.mark.parametrize("name", ["alike", "heavy_tails", "sure", "universal", "peeling"])
def test_claims_4_to_8(name, verdict):
    check(getattr(denoising_claims, name)(scores(flags(verdict, "signal", paper.BENCHMARKS))), verdict)


def test_heavisine_is_excused_from_having_universal_last():
    true = flags(IN_PART, "signal", ["heavisine", "blocks", "bumps", "doppler"])
    assert [p.verdict for p in denoising_claims.universal(scores(true)).parts] == [IN_PART, HOLDS]


@pytest.mark.parametrize(
    "finding",
    [findings.heavy_tails_hurt, findings.peeling_beats_sure, findings.c15_beats_c05, findings.order_turns],
)
def test_a_lead_within_the_noise_does_not_count(finding):
    assert finding(scores(flags(HOLDS, "signal", ["blocks"]), scatter=1000)).tally[0] == 0


@pytest.mark.parametrize(
    ("distances", "verdict"),
    [([1.6, 1.7, 1.6, 1.6], HOLDS), ([1.6, 1.6, 1.6, 1.6], IN_PART), ([1.7, 1.6, 1.7, 1.7], FAILS)],
)
def test_claim_9(distances, verdict):
    distance = xr.DataArray(distances, {"signal": list(paper.BENCHMARKS)}).expand_dims(noise_shape=[1.0, 2.0])
    fits = xr.Dataset({"distance": distance, "fit_shape": xr.ones_like(distance)})
    null = xr.DataArray([[1.65, 1.65], [1.0, 1.0]], {"u": [1.0, 2.0]}, ("u", "draw"))
    claim = theory_claims.model(fits, null)
    assert claim.verdict == verdict
    assert "rejects 100.0% at u = 1, 0.0% at u = 2" in claim.notes[1]
    assert "1.65 at u = 1, 1.00 at u = 2" in claim.notes[2]
    assert ("Blocks 100.0%" if distances[0] < 1.65 else "Blocks 0.0%") in claim.notes[2]


@pytest.mark.parametrize("verdict", VERDICTS)
def test_claim_10(verdict):
    cube = scores(flags(verdict, "signal", ["camera", "ascent", "ecg", "eeg"]))
    biomedical, images = cube.sel(signal=["ecg", "eeg"]), cube.sel(signal=["camera", "ascent"])
    check(denoising_claims.other_signals(biomedical, images.isel(rep=slice(4))), verdict)
