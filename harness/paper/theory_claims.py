"""Claims 1 to 3 and 9: the constants, the theorem, the thresholds, and the GGD model."""

import math

import numpy as np
import xarray as xr

from harness.paper import experiments, goodness, paper
from harness.paper.verdicts import Claim, Part, Printed, along
from methods import SHAPE_RANGE, critical_factor, sufficient_factor

CLOSE = 0.05
"""The relative distance at which two thresholds still count as close."""
LIKELY = 0.95
"""What "with high probability" is taken to mean."""
SLOPES = (-0.6, -0.4)
"""What "about as N^(−1/2)" is taken to mean."""
FIGURE_3_UNIVERSAL = math.sqrt(2 * math.log(paper.FIGURE_3_N))


def factors() -> xr.Dataset:
    """F_c and F_m over all the shapes that the theory accepts, those of Table 1 among them."""
    shapes = np.union1d(np.geomspace(*SHAPE_RANGE, 400).clip(*SHAPE_RANGE), list(paper.TABLE_1))
    return xr.Dataset(
        {"critical": ("u", critical_factor(shapes)), "sufficient": ("u", sufficient_factor(shapes))},
        {"u": shapes},
    )


def constants(found: xr.Dataset) -> Claim:
    ours = found.critical.sel(u=list(paper.TABLE_1))
    gap = ours - [float(text) for text in paper.TABLE_1.values()]
    last_digit = np.array([10.0 ** -len(text.partition(".")[2]) for text in paper.TABLE_1.values()])
    ratio = along("range", {"All shapes": found.sufficient / found.critical})
    return Claim(
        1,
        "F_c has the values of Table 1, and is below F_m for every shape.",
        f"F_c is solved from the tangency condition, at {found.u.size} shapes from "
        f"{float(found.u.min()):g} to {float(found.u.max()):g}.",
        (
            Part(
                "Table 1 is right",
                "Ours rounds to every printed digit.",
                "Ours minus printed",
                "{:+.1e}",
                gap,
                abs(gap) <= last_digit / 2,
            ),
            Part("F_c is below F_m", "F_m/F_c exceeds 1.", "F_m/F_c", "{:.3f}", ratio, ratio > 1),
        ),
        tuple(
            Printed(f"F_c at u = {u:g}", text, f"{ours.sel(u=u):.6f}") for u, text in paper.TABLE_1.items()
        ),
    )


def error_slopes(errors: xr.DataArray) -> xr.DataArray:
    """Of the median error against N on log scales, with the steps of the α nearest to 1/2."""
    median = errors.sel(alpha=errors.alpha.max()).median("draw").transpose("n", "u")
    return xr.DataArray(
        np.polyfit(np.log(median.n.values), np.log(median.values), 1)[0], {"u": median.u.values}
    )


def theorem(errors: xr.DataArray, collapse: xr.Dataset) -> Claim:
    longest = int(errors.n.max())
    within = (errors.sel(n=longest) < float(longest) ** -errors.alpha).mean("draw")
    slopes = error_slopes(errors)
    collapsed = (collapse.final.sel(ratio=experiments.BELOW) == 0).mean("draw")
    return Claim(
        2,
        "Above F_c the iteration ends within N^(−α) of x*, so its error shrinks about as N^(−1/2). "
        "Below F_c it goes to 0.",
        f"{errors.draw.size} GGD samples of known shape for each case. Above: F = {experiments.ABOVE}·F_c, "
        f"N from {int(errors.n.min()):,} to {longest:,}, and the theorem's number of steps with η = 0.1. "
        f"Below: F = {experiments.BELOW}·F_c and N = {paper.FIGURE_3_N:,}, until the iteration stops.",
        (
            Part(
                "It ends within N^(−α)",
                f"At the largest N, |T² − x*| < N^(−α) in at least {LIKELY:.0%} of the draws.",
                "Draws within the bound",
                "{:.0%}",
                within,
                within >= LIKELY,
            ),
            Part(
                "The error shrinks about as N^(−1/2)",
                f"With the steps for α = {float(errors.alpha.max()):g}, the median error has a log-log slope "
                f"from −{-SLOPES[0]} to −{-SLOPES[1]}.",
                "Slope",
                "{:.2f}",
                slopes,
                (slopes >= SLOPES[0]) & (slopes <= SLOPES[1]),
            ),
            Part(
                "It collapses below F_c",
                f"The threshold reaches 0 in at least {LIKELY:.0%} of the draws.",
                "Draws that reach 0",
                "{:.0%}",
                collapsed,
                collapsed >= LIKELY,
            ),
        ),
        notes=(
            "The theorem is asymptotic and gives no value for its constants, so a miss at a finite N does "
            "not refute it. The sampling error is some multiple of N^(−1/2), and the theorem's steps leave "
            "an error that shrinks only a little faster than the bound. Either can take a far larger N to "
            "fall below it.",
        ),
    )


def thresholds(found: xr.Dataset) -> Claim:
    ratio = found.iterated.mean("draw") / found.theory
    parts = (
        Part(
            f"{method}_iter is close to {method}",
            f"The mean iterative threshold is within {CLOSE:.0%} of the theoretical one.",
            "Iterative over theoretical",
            "{:.3f}",
            ratio.sel(denoiser=[method]),
            abs(ratio.sel(denoiser=[method]) - 1) <= CLOSE,
        )
        for method in paper.THEORETICAL
    )
    return Claim(
        3,
        "After ln N steps the iterative thresholds are close to the theoretical ones.",
        f"Figure 3: {found.draw.size} GGD samples of N = {paper.FIGURE_3_N:,} for each u from 0.1 to 4, with "
        "the shape known, and ⌈ln N⌉ steps.",
        tuple(parts),
        (Printed("Figure 3, universal threshold", "4.29", f"{FIGURE_3_UNIVERSAL:.3f}"),),
    )


def model(fits: xr.Dataset, null: xr.DataArray) -> Claim:
    others = [dim for dim in fits.distance.dims if dim != "signal"]
    accepted = (fits.distance <= goodness.CRITICAL).mean(others)
    light = (fits.distance.sel(noise_shape=slice(1, None)) <= goodness.CRITICAL).mean(others)
    limits = null.quantile(1 - goodness.SIGNIFICANCE, "draw")
    fair_limit = np.interp(np.log(fits.fit_shape), np.log(limits.u), limits)
    calibrated = (fits.distance <= fair_limit).mean(others)
    smooth, bumps = accepted.drop_sel(signal="bumps"), accepted.sel(signal=["bumps"])
    false_alarms = (null > goodness.CRITICAL).mean("draw")
    nominal = f"{goodness.SIGNIFICANCE:.0%}"
    names = {signal: paper.SIGNAL_NAMES[signal] for signal in accepted.signal.values}
    return Claim(
        9,
        "The noisy coefficients pass a GGD goodness-of-fit test, except for Bumps.",
        f"Kolmogorov-Smirnov at {nominal} on the details, against the GGD fitted to them. Each "
        f"signal has {fits.distance.size // fits.signal.size} tests, spread evenly over the paper's lengths, "
        "noise shapes and SNRs. The test and its two bars come from comments in the paper's LaTeX source.",
        (
            Part(
                "Blocks, HeaviSine and Doppler pass",
                f"More than {LIKELY:.0%} of the tests accept the fit.",
                "Accepted",
                "{:.1%}",
                smooth,
                smooth > LIKELY,
            ),
            Part(
                "Bumps does not",
                "More than half of the tests reject it.",
                "Accepted",
                "{:.1%}",
                bumps,
                bumps < 0.5,
            ),
        ),
        tuple(
            Printed(
                f"{name} accepted",
                "under 50%" if signal == "bumps" else "over 95%",
                f"{accepted.sel(signal=signal):.1%}",
            )
            for signal, name in names.items()
        ),
        (
            f"With noise of u ≥ 1 alone, the accepted shares are {_listed(light)}.",
            "The parameters are fitted on the data that are tested. That makes the plain test lenient from "
            "u = 1 up, and too strict below, where the fitted mean misses the density's sharp peak. Of "
            f"{null.draw.size} true GGD samples of N = {goodness.NULL_N}, it should reject "
            f"{nominal}. It rejects {_by_shape(false_alarms, '.1%')}.",
            f"In place of {goodness.CRITICAL:.2f}, the limit for √N·D that rejects {nominal} of "
            f"those samples is {_by_shape(limits, '.2f')}. With these limits, interpolated at the fitted "
            f"shape, the accepted shares are {_listed(calibrated)}. The verdict rests on the plain test.",
        ),
    )


def _listed(shares: xr.DataArray) -> str:
    return ", ".join(f"{paper.SIGNAL_NAMES[s]} {shares.sel(signal=s):.1%}" for s in shares.signal.values)


def _by_shape(values: xr.DataArray, style: str) -> str:
    return ", ".join(f"{values.sel(u=u):{style}} at u = {u:g}" for u in values.u.values)
