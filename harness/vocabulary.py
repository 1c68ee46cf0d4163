"""The names that config, simulation and cube share."""

from enum import IntEnum
from typing import Literal, get_args

FORMAT_VERSION = 1

Role = Literal["method", "signal", "metric"]
ROLES: tuple[Role, ...] = get_args(Role)

SETTINGS = ("wavelet", "level", "rule", "noise_domain", "noise_ar")
"""Each is a scalar coordinate of the cube or, when given as a list, a dimension."""

AXES = ("denoiser", "signal", "n", "noise_shape", "snr_db", *SETTINGS)
"""With `rep`, the labels of a cell, in the cube's order."""

SCORES = ("snr_out", "mse", "threshold")
STATISTICS = ("noise_sigma", "fit_shape", "fit_sigma")
"""Of the noisy signal, so they have no `denoiser` dimension."""

RESERVED_NAMES = frozenset({*AXES, *SCORES, *STATISTICS, "rep", "status", "recordings", "bench"})


class Status(IntEnum):
    PENDING = 0
    OK = 1
    FAILED = 2
    NOT_NEEDED = 3


def recording_key(fingerprint: str, n: int) -> str:
    """Where, in the cube's group `recordings`, a signal from a file has its samples of length n."""
    return f"{fingerprint}-{n}"
