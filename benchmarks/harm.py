"""What it costs `adaptive` not to be told the noise level, on real recordings with white noise added.

    python -m benchmarks.harm mitdb/*.hea --highpass 0.5

Each file gives its first eight channels, and of each up to three stretches, less their mean.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.plain_loop import Array, output_snr
from methods.adaptive import adaptive
from signals.files import read

LENGTH, SNRS = 4096, (6, 18)


def stretches(path: Path, highpass: float | None) -> Iterator[Array]:
    for channel in [each for each in read(path).channels if each.role == "signal"][:8]:
        samples = np.asarray(channel.values, float)
        if highpass and channel.rate:
            sections = signal.butter(4, highpass, "highpass", fs=channel.rate, output="sos")
            samples = signal.sosfiltfilt(sections, samples)
        for start in range(0, max(len(samples) - LENGTH, 0) + 1, LENGTH)[:3]:
            yield signal.detrend(samples[start : start + LENGTH], type="constant")


def gains(clean: Array, snr_db: float, rng: np.random.Generator) -> list[float]:
    """Give the gain in dB of `adaptive` when it is blind, and when it is told the level."""
    sigma = float(clean.std() * 10 ** (-snr_db / 20))
    noisy = clean + rng.normal(0, sigma, clean.size)
    estimates = (adaptive(noisy, mode="symmetric", sigma=told) for told in (None, sigma))
    return [output_snr(clean, estimate) - output_snr(clean, noisy) for estimate in estimates]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path, help="recordings of one kind, which are pooled")
    parser.add_argument("--highpass", type=float, help="in Hz, to remove the recordings' own drift first")
    arguments = parser.parse_args()
    cleans = [clean for path in arguments.files for clean in stretches(path, arguments.highpass)]
    rng = np.random.default_rng(1)
    print(f"Gain in dB over {len(cleans)} stretches\ninput SNR  blind   told  largest loss")
    for snr_db in SNRS:
        blind, told = np.mean([[gains(clean, snr_db, rng) for clean in cleans] for _ in range(2)], axis=0).T
        print(f"{snr_db:6} dB {blind.mean():6.2f} {told.mean():6.2f} {np.max(told - blind):13.2f}")


if __name__ == "__main__":
    main()
