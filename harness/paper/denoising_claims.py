"""Claims 4 to 8 and 10: how the methods denoise."""

from collections.abc import Callable
from dataclasses import replace

import xarray as xr

from harness.paper import findings, paper
from harness.paper.theory_claims import CLOSE
from harness.paper.verdicts import Claim, Part, Printed

ALIKE_DB = 0.3
"""The distance at which two scores still count as alike."""


def alike(cube: xr.Dataset) -> Claim:
    limits = cube.bench.summary(metric="threshold")["mean"].transpose("signal", ...)
    ratio = limits.sel(denoiser="peel_m") / limits.sel(denoiser="peel_cm_iter")
    pairs = [*zip(paper.ITERATIVE, paper.THEORETICAL, strict=True), ("peel_m", "peel_cm")]
    gap = findings.differences(cube, pairs)["diff"]
    return Claim(
        4,
        "Iterative and theoretical methods denoise alike, and T_m is almost the iterative T_cm.",
        _setting(cube),
        (
            Part(
                "They denoise alike",
                f"Each of the four iterative methods is within {ALIKE_DB} dB of its theoretical one.",
                "Iterative minus theoretical, dB",
                "{:+.2f}",
                gap,
                abs(gap) <= ALIKE_DB,
            ),
            Part(
                "T_m is almost the iterative T_cm",
                f"Their mean thresholds are within {CLOSE:.0%}.",
                "peel_m over peel_cm_iter",
                "{:.3f}",
                ratio,
                abs(ratio - 1) <= CLOSE,
            ),
        ),
    )


def heavy_tails(cube: xr.Dataset) -> Claim:
    return Claim(
        5, "Heavy tails lower every method's score.", _setting(cube), (findings.heavy_tails_hurt(cube),)
    )


def sure(cube: xr.Dataset) -> Claim:
    return Claim(
        6,
        "SURE is the best choice for Gaussian noise, and has its own best score there.",
        _setting(cube),
        (findings.sure_is_best(cube), findings.sure_peaks(cube)),
    )


def universal(cube: xr.Dataset) -> Claim:
    return Claim(
        7,
        "Universal has its best score at u = 1, and is the worst method at high u, HeaviSine aside.",
        _setting(cube),
        (findings.universal_peaks(cube), findings.universal_is_worst(cube.drop_sel(signal="heavisine"))),
    )


def peeling(cube: xr.Dataset, printed: tuple[Printed, ...] = ()) -> Claim:
    return Claim(
        8,
        "Peeling beats SURE for u < 2, where c15 beats c05. "
        "That order tends to turn for u > 2 on Blocks and Bumps.",
        _setting(cube),
        (
            findings.peeling_beats_sure(cube),
            findings.c15_beats_c05(cube),
            findings.order_turns(cube.sel(signal=["blocks", "bumps"])),
        ),
        printed,
    )


def other_signals(biomedical: xr.Dataset, images: xr.Dataset, printed: tuple[Printed, ...] = ()) -> Claim:
    checks = (
        findings.heavy_tails_hurt,
        findings.sure_is_best,
        findings.sure_peaks,
        findings.universal_peaks,
        findings.universal_is_worst,
        findings.peeling_beats_sure,
        findings.c15_beats_c05,
    )
    return Claim(
        10,
        "ECG, EEG and images confirm the picture.",
        "The parts of claims 5 to 8 that aren't about one benchmark, with the same rules and settings, on "
        f"ECG and EEG ({biomedical.rep.size} repetitions) and on two 512 × 512 images ({images.rep.size}).",
        tuple(_on_both(check, biomedical, images) for check in checks),
        printed,
        (
            "The signals are not the paper's own: it names no settings for its simulators, and its four "
            "images have no clear licence.",
        ),
    )


def captions(example: paper.Example, cube: xr.Dataset) -> tuple[Printed, ...]:
    """A caption's single draw beside our mean, and the spread that single draws have."""
    summary = cube.bench.summary()
    spread = cube.snr_out.std("rep", ddof=1)
    return tuple(
        Printed(
            f"Figure {example.figure}, {method}, dB ({example.noise_domain} domain)",
            f"{value} (one draw)",
            f"{summary['mean'].sel(denoiser=method):.2f} ± {summary['se'].sel(denoiser=method):.2f} "
            f"(mean; one draw varies by {spread.sel(denoiser=method):.2f})",
        )
        for method, value in example.printed.items()
    )


def _on_both(check: Callable[[xr.Dataset], Part], *cubes: xr.Dataset) -> Part:
    parts = [check(cube) for cube in cubes]
    return replace(
        parts[0],
        remarks={signal: text for part in parts for signal, text in part.remarks.items()},
        values=xr.concat([part.values.reset_coords(drop=True) for part in parts], "signal", join="exact"),
        passed=xr.concat([part.passed.reset_coords(drop=True) for part in parts], "signal", join="exact"),
    )


def _setting(cube: xr.Dataset) -> str:
    return (
        f"Figure 5's grid: four benchmarks, {cube.noise_shape.size} noise shapes in the wavelet domain, "
        f"n = {paper.FIGURE_5_N}, {paper.FIGURE_5_SNR_DB:g} dB, {cube.rep.size} repetitions."
    )
