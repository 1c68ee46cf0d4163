"""The CPU time of `patch_ridge` beside that of the `bm3d` package, and how its cost grows with the image.

    OMP_NUM_THREADS=1 python -m benchmarks.patch_ridge speed Set12
    OMP_NUM_THREADS=1 python -m benchmarks.patch_ridge growth Set12

`speed` needs `pip install bm3d`. The tables of quality in docs/patch-ridge.md come from sweeps.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.plain_loop import Array
from methods.adaptive import adaptive
from methods.patches import patch_ridge

SIGMA = 25.0


def cpu_seconds(method: Callable[[Array], object], noisy: Array) -> float:
    start = time.process_time()
    method(noisy)
    return time.process_time() - start


def with_noise(clean: Array) -> Array:
    return clean + np.random.default_rng(0).normal(0, SIGMA, clean.shape)


def speed(images: list[Array]) -> None:
    """The methods take turns on each image, so that a busy machine slows all alike."""
    from bm3d import BM3DProfile, bm3d

    profile = BM3DProfile()
    profile.num_threads = 1
    methods: dict[str, Callable[[Array], object]] = {
        "bm3d": partial(bm3d, sigma_psd=SIGMA, profile=profile),
        "patch_ridge": partial(patch_ridge, sigma=SIGMA),
        "patch_ridge, effort high": partial(patch_ridge, sigma=SIGMA, effort="high"),
        "adaptive": adaptive,
    }
    for method in methods.values():
        method(with_noise(images[0][:64, :64]))  # Loads the libraries and the compiled kernels.
    rows = [[cpu_seconds(method, with_noise(image)) for method in methods.values()] for image in images]
    totals = np.sum(rows, axis=0)
    print(f"{'method':26} CPU seconds  times as fast as bm3d")
    for name, total in zip(methods, totals, strict=True):
        print(f"{name:26} {total:11.1f} {totals[0] / total:22.1f}")


def growth(images: list[Array]) -> None:
    """The last image is mirrored to each size. Memory is the peak of the whole process, on Linux."""
    import resource

    patch_ridge(with_noise(images[-1][:64, :64]), SIGMA)
    print("side  CPU seconds for a megapixel   MiB")
    for side in (512, 1024, 4096):
        corner = images[-1][:side, :side]
        noisy = with_noise(np.pad(corner, [(0, side - n) for n in corner.shape], "symmetric"))
        seconds = cpu_seconds(partial(patch_ridge, sigma=SIGMA), noisy)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{side:4} {seconds / noisy.size * 1e6:28.2f} {peak:5.0f}")


def main() -> None:
    parts = {part.__name__: part for part in (speed, growth)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument(
        "folder", type=Path, help="a folder of 8-bit images in PNG or BMP, which are read in grey"
    )
    arguments = parser.parse_args()
    paths = sorted(path for path in arguments.folder.glob("*") if path.suffix.lower() in (".png", ".bmp"))
    if not paths:
        parser.error(f"found no PNG or BMP images in {arguments.folder}")
    parts[arguments.part]([np.asarray(Image.open(path).convert("L"), float) for path in paths])


if __name__ == "__main__":
    main()
