"""`adaptive` against the best of the paper's nine methods: its lead in dB, and its cost.

    python -m benchmarks.adaptive [grid] [check] [limits] [cost]

The nine come from the plain loop, and "best" is the one with the highest mean SNR in each cell.
"""

import argparse
import itertools
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pywt
from scipy import ndimage

from benchmarks import plain_loop as plain
from benchmarks.plain_loop import Array
from methods.adaptive import adaptive
from signals import SIGNALS, correlate

CLASSICS = ("blocks", "bumps", "heavisine", "doppler")
GRID_SHAPES = (0.2, 0.6, 1.0, 2.0, 4.0)

# The constants were tuned on other signals. These shaped the guards, but at other seeds.
DEMOS = ("Ramp", "Piece-Polynomial", "TwoChirp", "QuadChirp", "MishMash", "WernerSorrows", "LoSine")
CHECK_SHAPES = (0.1, 0.2, 0.4, 0.7, 1.0, 2.0, 4.0, 20.0)
CHECK_SNRS = (-5, 0, 6, 15, 22, 30, 40)
CHECK_LENGTHS = (256, 512, 2048, 8192, 16384)
CHECK_SIDES = (64, 128, 256)


def builtin(name: str, n: int, **parameters: float) -> Array:
    return np.asarray(SIGNALS[name].function(n, **parameters), dtype=float)


def spike_train(n: int) -> Array:
    """Spikes of one sample, both signs and Gaussian heights, on one sample in fifty."""
    rng = np.random.default_rng(7)
    return rng.normal(size=n) * (rng.random(n) < 0.02)


def checking_signals() -> Iterator[tuple[str, Callable[[int], Array], tuple[int, ...]]]:
    for name in DEMOS:
        yield name, partial(pywt.data.demo_signal, name), CHECK_LENGTHS
    for rate in (128, 360, 1000):
        yield f"ecg, {rate} Hz", partial(builtin, "ecg", rate=rate), CHECK_LENGTHS
    yield "eeg, seed 9", partial(builtin, "eeg", seed=9), CHECK_LENGTHS
    yield "recorded ECG", lambda n: pywt.data.ecg()[:n] - pywt.data.ecg().mean(), (512, 1024)
    yield "ascent", lambda n: pywt.data.ascent()[-n:, 200 : 200 + n].astype(float), CHECK_SIDES
    # These three had no part in the design at all.
    yield "HypChirps", partial(pywt.data.demo_signal, "HypChirps"), CHECK_LENGTHS
    yield "sineoneoverx", lambda _: pywt.data.demo_signal("sineoneoverx"), (1024,)
    yield "ecg, 250 Hz, fast", partial(builtin, "ecg", rate=250, heart_rate=100), CHECK_LENGTHS
    yield "spike train", spike_train, CHECK_LENGTHS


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
    """Each signal meets every shape in both domains, three times, at a random length and SNR."""
    rng, cells = np.random.default_rng(2001), []
    print(f"\nChecking set\n{'signal':18} cells   mean  least  below -0.5")
    for name, make, lengths in checking_signals():
        leads = []
        for shape, domain, _ in itertools.product(CHECK_SHAPES, ("time", "wavelet"), range(3)):
            n, snr_db = int(rng.choice(lengths)), int(rng.choice(CHECK_SNRS))
            clean = make(n)[:n]
            reps = int(np.clip(8192 // clean.size, 2, 16))
            leads.append(lead(clean, shape, snr_db, reps, int(rng.integers(1 << 32)), domain))
            cells.append((leads[-1], f"{name}, n = {n}, shape {shape}, {snr_db} dB, {domain}"))
        behind = sum(value < -0.5 for value in leads)
        print(f"{name:18} {len(leads):5} {np.mean(leads):6.1f} {min(leads):6.1f} {behind:6}", flush=True)
    print("Worst cells", *(f"{value:6.1f}  {label}" for value, label in sorted(cells)[:15]), sep="\n")


def limits() -> None:
    median = partial(lead, rivals=lambda noisy: {"median": ndimage.median_filter(noisy, 9, mode="wrap")})
    print_grid("Lead over a running median of 9", 10, median)
    for ar in (0.3, 0.7):
        print_grid(f"Lead over the best of the nine under AR(1) noise of {ar}", 10, partial(lead, ar=ar))


def cost() -> None:
    """CPU time, with the two taking turns so that a busy machine slows both alike."""
    rng = np.random.default_rng(3000)
    print(f"\n{'samples':>12}  adaptive, ms  the nine, ms  ratio")
    for name, n, reps in [
        ("doppler", 4096, 40),
        ("doppler", 65536, 2),
        ("doppler", 1 << 20, 1),
        ("ascent", 512, 1),
    ]:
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
