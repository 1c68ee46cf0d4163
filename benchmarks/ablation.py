"""What each stage and guard of `adaptive` buys: a sweep in which each is left out in turn.

    python -m benchmarks.ablation signals [RECORDINGS ...]
    python -m benchmarks.ablation images [IMAGES ...]

Files and folders join the sources of `benchmarks/unseen.py`. This file is also the sweep's plugin.
"""

import argparse
import math
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import xarray as xr

import harness
from benchmarks import unseen
from benchmarks.plain_loop import Array
from methods.adaptive import STAGES, adaptive
from methods.adaptive.law import fit_law

BOTH, SIGNALS, IMAGES = ("signals", "images"), ("signals",), ("images",)
PARTS: dict[str, tuple[tuple[str, ...], str, dict[str, object]]] = {
    "specks": (IMAGES, "", {}),
    "specks: clusters stay": (IMAGES, "adaptive.specks", {"_scattered": lambda pixels, share: pixels}),
    "specks: far from the median": (IMAGES, "adaptive.specks", {"GAP": 0.0}),
    "stabilize": (IMAGES, "", {}),
    "stabilize: good fit": (IMAGES, "adaptive.uneven", {"MOST_MISFIT": 1e9}),
    "whiten": (BOTH, "", {}),
    "whiten: even patches": (IMAGES, "adaptive.colour", {"MOST_SCATTER": math.inf}),
    "whiten: good fit": (IMAGES, "adaptive.colour", {"MOST_LEFT": math.inf}),
    "whiten: no random walk": (SIGNALS, "adaptive.colour", {"STRONGEST": 1.0}),
    "whiten: no clustering": (SIGNALS, "adaptive.colour", {"MOST_CLUSTERING": math.inf}),
    "whiten: share of power": (SIGNALS, "adaptive.colour", {"POWER": (0.0, math.inf)}),
    "equalize": (BOTH, "", {}),
    "equalize: all bands rise": (BOTH, "adaptive.uneven", {"MOST_TILT": math.inf}),
    "equalize, stabilize: least ratio": (BOTH, "adaptive.uneven", {"LEAST_RATIO": 1.0}),
    "tame": (BOTH, "", {}),
    "tame: in coefficients": (BOTH, "adaptive.tails", {"DOUBT": (math.inf, math.inf)}),
    "tame: least fall": (BOTH, "adaptive.tails", {"LEAST_FALL": -math.inf}),
    "tame: both signs": (BOTH, "adaptive.tails", {"LEAN_PRICE": 0.0}),
    "tame: lighter side": (BOTH, "adaptive.law", {"LEAN": math.inf}),
    "tame: spike trains": (SIGNALS, "adaptive.tails", {"_is_unordered": lambda samples: False}),
    "tame: spikes in the fit": (SIGNALS, "adaptive.score", {"fit_law": lambda x, spiky: fit_law(x, False)}),
    "level: between tones": (SIGNALS, "patches.level", {"_loudest_first": lambda spectra: spectra}),
    "level: between spikes": (SIGNALS, "patches.level", {"_between_spikes": lambda signal: math.inf}),
    "level: grain": (SIGNALS, "patches.level", {"MOST_GRAIN": 0.0}),
    "gaussian: Haar and db2": (SIGNALS, "adaptive.gaussian", {"SHORT_WAVELETS": ()}),
    "gaussian: spectra": (SIGNALS, "adaptive.gaussian", {"WINDOWS": ()}),
    "gaussian: Wiener filter": (SIGNALS, "adaptive.gaussian", {"WIENER_MOST": 0.0}),
}
"""For each part: the sweeps that try it, a module of `methods`, and the values there that turn it off."""

ADDED: list[Any] = [
    "gaussian",
    {"name": "ggd", "shape": [0.3, 1]},
    {"name": "ar", "coefficient": 0.5},
    "uneven",
]
COUNTED = [{"name": "poisson", "peak": [5, 30]}, {"name": "salt_pepper", "amount": [0.02, 0.1]}]


@harness.register_denoiser("without")
def without(noisy: Array, part: str = "nothing") -> Array:
    """Run `adaptive` with one of `PARTS` turned off."""
    if part == "nothing" or part in STAGES:
        return adaptive(noisy, without=part if part in STAGES else None)
    _, module, values = PARTS[part]
    with mock.patch.multiple(f"methods.{module}", **values):  # type: ignore[call-overload]
        return adaptive(noisy)


@harness.register_noise("uneven")
def uneven(clean: Array, rng: np.random.Generator) -> Array:
    """Draw white noise that is five times as strong in the first third of the last axis."""
    level = np.where(np.arange(clean.shape[-1]) < clean.shape[-1] / 3, 5, 1)
    return rng.normal(size=clean.shape) * level / np.sqrt(np.mean(level**2))


@harness.register_signal("source")
def source(n: int, which: str = "ringing") -> Array:
    """Give one of the sources of `benchmarks/unseen.py`."""
    return next(make for name, make, _ in unseen.sources() if name == which)(n)


def losses(kind: str, files: list[str], **settings: Any) -> xr.DataArray:
    """Give the fall of the mean SNR without each part, along `denoiser` and `cell`."""
    parts = ["nothing", *(part for part, (kinds, _, _) in PARTS.items() if kind in kinds)]
    sizes = unseen.SIDES if kind == "images" else unseen.LENGTHS
    names = [name for name, _, own in unseen.sources() if own == sizes]
    with tempfile.TemporaryDirectory() as folder:
        cube = harness.run(
            plugins=[__file__],
            methods=[{"name": "without", "part": part, "label": part} for part in parts],
            signals=[*({"name": "source", "which": name, "label": name} for name in names), *files],
            out=Path(folder, "ablation.zarr"),
            **settings,
        )
        means = cube.snr_out.mean("rep", skipna=False).load()
    falls = means.sel(denoiser="nothing", drop=True) - means.drop_sel(denoiser="nothing")
    return falls.stack(cell=[each for each in falls.dims if each != "denoiser"]).sel(denoiser=parts[1:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kind", choices=BOTH)
    parser.add_argument("files", nargs="*", help="files or folders of clean recordings or images")
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    sweep: Callable[..., xr.DataArray] = partial(
        losses, arguments.kind, arguments.files, workers=arguments.workers, reps=1
    )
    if arguments.kind == "signals":
        sweeps = [
            sweep(n=2048, noise=ADDED, snr_db=[3, 18, 30]),
            sweep(n=2048, noise_shape=0.3, noise_domain="wavelet", snr_db=10),
        ]
    else:
        sweeps = [
            sweep(n=96, noise=ADDED, snr_db=[15, 30]),
            sweep(n=96, noise=COUNTED),
            sweep(n=96, noise_shape=0.3, noise_domain="wavelet", snr_db=15),
        ]
    cells = [cell for each in sweeps for cell in each.cell.values]
    print(f"Loss in dB without each part, over {len(cells)} cells\n{'':34}  mean  most  least")
    table = np.hstack([each.values for each in sweeps])
    for part, row in zip(sweeps[0].denoiser.values, table, strict=True):
        worst = ", ".join(map(str, cells[row.argmax()]))
        print(f"{part:34} {row.mean():5.2f} {row.max():5.1f} {row.min():6.1f}  {worst}")


if __name__ == "__main__":
    main()
