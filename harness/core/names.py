"""The names that every room agrees on."""

from enum import IntEnum
from typing import Literal, get_args

Role = Literal["method", "signal", "noise", "metric"]
ROLES: tuple[Role, ...] = get_args(Role)

KEY_OF = {"method": "methods", "signal": "signals", "noise": "noise", "metric": "metrics"}
"""The key that lists each kind of plugin."""

SCORES = ("snr_out", "mse", "threshold")
STATISTICS = ("noise_sigma", "fit_shape", "fit_sigma")
"""These describe the noisy signal, so they have no `denoiser` dimension."""

KEPT = "estimate_kept"
"""The variable that is 1 where a cube has the estimate of a cell, and else NaN."""

_FOR_ALL = ("rate", "data_range", "limits")
NEEDS: dict[Role, tuple[str, ...]] = {
    "method": ("sigma", *_FOR_ALL, "rng", "wavelet", "level", "rule", "mode"),
    "signal": (),
    "noise": _FOR_ALL,
    "metric": ("noisy", "annotations", *_FOR_ALL),
}
"""What a function of each role may ask the harness for."""


class Status(IntEnum):
    PENDING = 0
    OK = 1
    FAILED = 2
    NOT_NEEDED = 3


def recording_key(fingerprint: str, n: int | None) -> str:
    """Name the place in a cube's group `recordings` that holds a file's samples, n of them or all."""
    return f"{fingerprint}-{n or 'whole'}"
