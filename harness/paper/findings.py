"""The paper's observations on its Figure 5, each as a check on any signals' scores.

A cube here has the dimensions denoiser, signal, noise_shape and rep.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import special

from harness.paper import paper
from harness.paper.verdicts import Part, along

GAUSSIAN = 2.0
HIGH = 3.0
"""Where "high u" starts: the upper half of the shapes beyond Gaussian."""
_DB = "{:+.2f}"
_STEP = 0.2


def heavy_tails_hurt(cube: xr.Dataset) -> Part:
    heavy = _heavy(cube).bench.summary(over="noise_shape")
    gaussian = cube.sel(noise_shape=GAUSSIAN).bench.summary()
    change = (heavy["mean"] - gaussian["mean"]).transpose("signal", "denoiser")
    return Part(
        "Heavy tails lower every score",
        "A method's mean over the shapes u < 2 is significantly below its mean at u = 2.",
        "Heavy-tailed minus Gaussian, dB",
        _DB,
        change,
        change < -_margin(heavy, gaussian),
    )


def sure_is_best(cube: xr.Dataset) -> Part:
    gaussian = cube.sel(noise_shape=GAUSSIAN)
    means = gaussian.bench.summary()["mean"]
    return Part(
        "SURE is best for Gaussian noise",
        "At u = 2, SURE can't be told from the best of the nine methods.",
        "SURE minus the best other method, dB",
        _DB,
        means.sel(denoiser="sure") - means.drop_sel(denoiser="sure").max("denoiser"),
        _ties_for_first(gaussian, "sure", highest=True),
    )


def sure_peaks(cube: xr.Dataset) -> Part:
    return _peaks(cube, "sure", "SURE", GAUSSIAN)


def universal_peaks(cube: xr.Dataset) -> Part:
    return _peaks(cube, "universal", "Universal", 1.0)


def universal_is_worst(cube: xr.Dataset) -> Part:
    high = cube.sel(noise_shape=cube.noise_shape >= HIGH)
    means = high.bench.summary()["mean"]
    gap = means.sel(denoiser="universal") - means.drop_sel(denoiser="universal").min("denoiser")
    return Part(
        "Universal is worst at high u",
        f"At each u ≥ {HIGH:g}, Universal can't be told from the worst of the nine methods.",
        "Universal minus the worst other method, dB",
        _DB,
        gap.transpose("signal", "noise_shape"),
        _ties_for_first(high, "universal", highest=False).transpose("signal", "noise_shape"),
    )


def peeling_beats_sure(cube: xr.Dataset) -> Part:
    gain = differences(_heavy(cube), [(method, "sure") for method in paper.THEORETICAL])
    return Part(
        "Peeling beats SURE for u < 2",
        "At each u < 2, each of peel_c05, peel_c15 and peel_cm is significantly above SURE.",
        "Peeling minus SURE, dB",
        _DB,
        gain["diff"],
        gain["low"] > 0,
    )


def c15_beats_c05(cube: xr.Dataset) -> Part:
    gain = differences(_heavy(cube), [("peel_c15", "peel_c05")])
    return Part(
        "c15 beats c05 for u < 2",
        "At each u < 2, peel_c15 is significantly above peel_c05.",
        "peel_c15 minus peel_c05, dB",
        _DB,
        gain["diff"],
        gain["low"] > 0,
    )


def order_turns(cube: xr.Dataset) -> Part:
    gain = differences(cube.sel(noise_shape=cube.noise_shape > GAUSSIAN), [("peel_c05", "peel_c15")])
    share = (gain["low"] > 0).mean(["pair", "noise_shape"])
    return Part(
        "That order tends to turn for u > 2",
        "peel_c05 is significantly above peel_c15 at more than half of the shapes u > 2.",
        "Shapes at which it is",
        "{:.0%}",
        share,
        share > 0.5,
    )


def differences(cube: xr.Dataset, pairs: Sequence[tuple[str, str]]) -> xr.Dataset:
    """Paired differences, on the dimensions signal, pair and noise_shape."""
    found = {f"{first} − {second}": cube.bench.compare(first, second) for first, second in pairs}
    stacked = {
        name: along("pair", {key: one[name] for key, one in found.items()}) for name in ("diff", "low")
    }
    return xr.Dataset(stacked).transpose("signal", "pair", "noise_shape")


def _heavy(cube: xr.Dataset) -> xr.Dataset:
    return cube.sel(noise_shape=cube.noise_shape < GAUSSIAN)


def _ties_for_first(cube: xr.Dataset, method: str, highest: bool) -> xr.DataArray:
    ranked = cube.assign(snr_out=cube.snr_out.assign_attrs(higher_is_better=highest)).bench.rank()
    tied: xr.DataArray = ranked["tied"].sel(denoiser=method)
    return tied


def _margin(one: xr.Dataset, other: xr.Dataset) -> xr.DataArray:
    """Half the 95% interval of a difference between noise shapes, whose draws are independent."""
    se = (one["se"] ** 2 + other["se"] ** 2) ** 0.5
    return se.copy(data=special.stdtrit(one["count"].values.min() - 1, 0.975) * se.values)


def _peaks(cube: xr.Dataset, method: str, name: str, shape: float) -> Part:
    curve = cube.sel(denoiser=method).bench.summary()
    near = curve.sel(noise_shape=np.abs(curve.noise_shape - shape) < 1.5 * _STEP)
    top, near_top = (one.sel(noise_shape=one["mean"].idxmax("noise_shape")) for one in (curve, near))
    peak = top.noise_shape.reset_coords(drop=True)
    top, near_top = top.reset_coords(drop=True), near_top.reset_coords(drop=True)
    lead = top["mean"] - near_top["mean"]
    return Part(
        f"{name} has its best score at u = {shape:g}",
        f"Its best mean within {_STEP} of u = {shape:g} is not significantly below its best mean at any u.",
        f"Shape of its best mean, and its lead over the best near u = {shape:g}",
        "u = {:g}",
        peak,
        lead <= _margin(top, near_top),
        {s: f", by {db:.2f} dB" for s, db in zip(lead.signal.values, lead.values, strict=True) if db > 0},
    )
