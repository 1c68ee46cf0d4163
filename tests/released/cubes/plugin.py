"""A user's plugin file. Each archive holds the copy that made its cubes."""

from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

import harness


def log_call(method, samples):
    with Path("calls.log").open("a", encoding="utf-8") as log:
        log.write(f"{method}:{samples[0]:.6f}:{samples[-1]:.6f}\n")


@harness.register_threshold("three_sigma")
def three_sigma(coeffs, k=3.0):
    log_call("three_sigma", coeffs.details)
    return k * coeffs.noise_sigma


@harness.register_denoiser("median")
def median(noisy, width=5):
    log_call("median", noisy)
    return 0.9 * median_filter(noisy, size=width, mode="wrap")


@harness.register_denoiser("fragile")
def fragile(noisy):
    if noisy[0] > noisy[1]:
        raise ValueError("the first step falls")
    log_call("fragile", noisy)
    return noisy / 2


@harness.register_signal("chirp")
def chirp(n, cycles=4.0):
    return np.sin(2 * np.pi * cycles * (np.arange(n) / n) ** 2)


@harness.register_metric("max_error")
def max_error(clean, estimate):
    return 100 * float(np.abs(estimate - clean).max())
