"""A user's script. The fingerprint of its function is made from bytecode."""

from pathlib import Path

import numpy as np

import harness

WEIGHT = 0.25


@harness.register_denoiser("smooth")
def smooth(noisy, shift=1):
    with Path("calls.log").open("a", encoding="utf-8") as log:
        log.write(f"smooth:{noisy[0]:.6f}:{noisy[-1]:.6f}\n")
    return WEIGHT * (np.roll(noisy, shift) + 2 * noisy + np.roll(noisy, -shift))
