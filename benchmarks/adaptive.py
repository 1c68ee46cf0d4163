"""`adaptive` against the best of the paper's nine methods: its lead in dB, and its cost.

    python -m benchmarks.adaptive [grid] [check] [limits] [cost]

The nine come from the plain loop, and "best" is the one with the highest mean SNR in each cell.
"""

import argparse
import itertools
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import ndimage

from benchmarks import plain_loop as plain
from benchmarks import unseen
from benchmarks.clean import builtin
from benchmarks.plain_loop import Array
from benchmarks.unseen import spike_train
from methods.adaptive import adaptive
from signals import correlate

CLASSICS = ("blocks", "bumps", "heavisine", "doppler")
GRID_SHAPES = (0.2, 0.6, 1.0, 2.0, 4.0)

BAR, RECOUNT_BELOW = -0.5, -0.25
"""The least lead that is allowed, and the lead below which a cell is measured again on more draws."""


def lead(
    clean: Array, shape: float, snr_db: float, reps: int, seed: int, domain: str = "time", ar: float = 0.0,
    rivals: Callable[[Array], dict[str, Array]] = plain.denoise_all,
) -> float:  # fmt: skip
    """The mean output SNR of `adaptive` less that of the best rival, on the same draws."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(reps):
        noise = plain.ggd_noise(rng, shape, clean.size, np.sum(clean**2) / 10 ** (snr_db / 10))
        if domain == "time":
            noisy = clean + correlate(noise.reshape(1, *clean.shape), ar)[0]
        else:
            noisy = plain.add_to_coefficients(clean, noise)
        rows.append([plain.output_snr(clean, each) for each in (adaptive(noisy), *rivals(noisy).values())])
    own, *others = np.mean(rows, axis=0)
    return float(own - max(others))


def print_grid(title: str, reps: int, cell: Callable[..., float] = lead) -> None:
    print(f"\n{title}; n = 4096, 3 dB, {reps} draws\n{'shape':10}", *(f"{u:6}" for u in GRID_SHAPES))
    leads = np.array(
        [[cell(builtin(name, 4096), u, 3, reps, 1000) for u in GRID_SHAPES] for name in CLASSICS]
    )
    for name, row in zip(CLASSICS, leads, strict=True):
        print(f"{name:10}", *(f"{value:6.1f}" for value in row))
    print(f"mean {leads.mean():.1f}, least {leads.min():.1f}")


def grid() -> None:
    print_grid("Lead over the best of the nine", 50)


def check() -> None:
    """Each source meets every shape in both domains, at random lengths and SNRs."""
    rng, cells = np.random.default_rng(6001), []
    print(f"\nChecking set\n{'source':28} cells   mean  least  below {BAR}")
    for name, make, lengths in unseen.sources():
        leads, flat = [], make(lengths[0]).ndim == 1
        for shape, domain in itertools.product(unseen.SHAPES, ("time", "wavelet")):
            n, snr_db = int(rng.choice(lengths)), int(rng.choice(unseen.SNRS))
            clean, seed = make(n), int(rng.integers(1 << 32))
            reps = int(np.clip((1 << 14 if flat else 1 << 15) // clean.size, 2, 24))
            value = lead(clean, shape, snr_db, reps, seed, domain)
            if value < RECOUNT_BELOW:
                value = lead(clean, shape, snr_db, 5 * reps, seed, domain)
            leads.append(value)
            cells.append((value, f"{name}, n = {n}, shape {shape}, {snr_db} dB, {domain}"))
        behind = sum(value < BAR for value in leads)
        print(f"{name:28} {len(leads):5} {np.mean(leads):6.1f} {min(leads):6.1f} {behind:6}", flush=True)
    print(f"{len(cells)} cells, mean {np.mean([value for value, _ in cells]):.1f}")
    print("Worst cells", *(f"{value:6.2f}  {label}" for value, label in sorted(cells)[:20]), sep="\n")


def limits() -> None:
    median = partial(lead, rivals=lambda noisy: {"median": ndimage.median_filter(noisy, 9, mode="wrap")})
    print_grid("Lead over a running median of 9", 10, median)
    for ar in (-0.5, 0.3, 0.5, 0.7, 0.9):
        print_grid(f"Lead over the best of the nine under AR(1) noise of {ar}", 10, partial(lead, ar=ar))
    for title, clean, ar, reps in [
        ("a train of 2048 samples with spikes", spike_train(2048), 0.0, 20),
        ("4096 samples of ecg under AR(1) noise of 0.5", builtin("ecg", 4096), 0.5, 10),
        ("128 × 128 pixels of ascent under AR(1) noise of 0.5", builtin("ascent", 128), 0.5, 1),
    ]:
        print(f"\nLead on {title}; {reps} draws\n{'shape':10}", *(f"{u:6}" for u in GRID_SHAPES))
        for snr_db in (-5, 3, 10, 30):
            leads = (lead(clean, u, snr_db, reps, 1000, ar=ar) for u in GRID_SHAPES)
            print(f"{snr_db:7} dB", *(f"{value:6.1f}" for value in leads))


def cost() -> None:
    """CPU time, with the two taking turns so that a busy machine slows both alike."""
    rng = np.random.default_rng(3000)
    print(f"\n{'samples':>12}  adaptive, ms  the nine, ms  ratio")
    for name, n, reps in [("doppler", 4096, 40), ("doppler", 65536, 2)]:
        clean, spent = builtin(name, n), np.zeros(2)
        timed: list[Callable[[Array], object]] = [adaptive, plain.denoise_all]
        adaptive(clean + clean.std() * rng.laplace(size=clean.shape))
        for shape in GRID_SHAPES * reps:
            noisy = clean + plain.ggd_noise(rng, shape, clean.size, np.sum(clean**2) / 2).reshape(clean.shape)
            for index, method in enumerate(timed):
                start = time.process_time()
                method(noisy)
                spent[index] += (time.process_time() - start) * 1000 / (reps * len(GRID_SHAPES))
        print(f"{clean.size:12} {spent[0]:13.1f} {spent[1]:13.1f} {spent[0] / spent[1]:6.1f}")


def main() -> None:
    parts = {part.__name__: part for part in (grid, check, limits, cost)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    names = parser.parse_args().parts or list(parts)
    if unknown := [name for name in names if name not in parts]:
        parser.error(f"unknown part {unknown[0]!r}; the parts are {', '.join(parts)}")
    warnings.filterwarnings("ignore", "Level value")  # Five levels of sym8 wrap round a short signal.
    for name in names:
        parts[name]()


if __name__ == "__main__":
    main()
