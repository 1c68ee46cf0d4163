"""Scores that a sweep can ask for beside `snr_out` and `mse`."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from harness.similarity import mean_similarity
from methods.checks import LARGEST, SMALLEST, is_within
from signals.annotations import BEATS, Annotation

Samples = NDArray[np.float64]
DataRange = float | Literal["type"] | None
Limits = tuple[float, float] | None

SIGNAL_UNITS = "signal"
"""As a metric's `units`, it stands for the unit of the signals, such as mV."""

_UNIFORM_WINDOW, _GAUSSIAN_WINDOW, _GAUSSIAN_DEVIATION = 7, 11, 1.5
_LEAST_ERROR = sys.float_info.epsilon**2


@dataclass(frozen=True)
class Metric:
    """`function(clean, estimate, **parameters)` gives one number.

    `check` takes the parameters by keyword, and raises `ValueError` for values that are out of range.
    `applies` takes a signal's annotations and the parameters, and says whether the signal has a score.
    """

    function: Callable[..., Any]
    higher_is_better: bool = False
    units: str = "1"
    revision: int = 1
    needs: tuple[str, ...] = ()
    check: Callable[..., None] | None = None
    applies: Callable[..., bool] | None = None

    @property
    def is_timing(self) -> bool:
        """Whether it measures the call of the method, and so differs from run to run."""
        return "elapsed" in self.needs


def psnr(clean: Samples, estimate: Samples, data_range: DataRange = None, limits: Limits = None) -> float:
    """Peak signal-to-noise ratio in dB, with the clean signal's range as the peak unless one is given.

    A metric must be finite, so an exact estimate scores 313 dB, the limit of double precision.

    Parameters
    ----------
    data_range
        The peak: a number, or "type" for the span of `limits`.
    limits
        The ends of the file's type, such as 0 and 255. The harness gives them.

    Examples
    --------
    >>> round(psnr(np.array([0.0, 100.0]), np.array([2.55, 102.55]), data_range=255), 6)
    40.0
    """
    error = _mse(clean, estimate) / _span(clean, data_range, limits) ** 2
    return -10 * math.log10(max(error, _LEAST_ERROR))


def ssim(
    clean: Samples, estimate: Samples, data_range: DataRange = None, gaussian: bool = False,
    limits: Limits = None,
) -> float:  # fmt: skip
    """Structural similarity (Wang et al., 2004), as scikit-image has it. For colour, the mean of the planes.

    A signal that is shorter than the window gets the widest odd window that fits.

    Parameters
    ----------
    data_range, limits
        As in `psnr`.
    gaussian
        True gives the definition of the paper: a Gaussian window of 11 samples along each axis with a
        deviation of 1.5, and population covariances. False gives a uniform window of 7 samples.
    """
    span = _span(clean, data_range, limits)
    if clean.ndim == 3:
        return float(np.mean([ssim(clean[..., k], estimate[..., k], span, gaussian) for k in range(3)]))
    if gaussian and clean.ndim == 2 and min(clean.shape) >= _GAUSSIAN_WINDOW:
        weights = np.exp(
            -0.5 * ((np.arange(_GAUSSIAN_WINDOW) - _GAUSSIAN_WINDOW // 2) / _GAUSSIAN_DEVIATION) ** 2
        )
        x, y = (np.ascontiguousarray(each, np.float64) for each in (clean, estimate))
        return mean_similarity(x, y, weights / weights.sum(), span)
    from skimage.metrics import structural_similarity

    if min(clean.shape) == 2:
        # scikit-image takes odd windows only, so the two samples are repeated around each other.
        clean, estimate = (np.pad(each, 1, "wrap") for each in (clean, estimate))
    fits = min(clean.shape) - 1 + min(clean.shape) % 2
    window: dict[str, Any] = {"win_size": min(_GAUSSIAN_WINDOW if gaussian else _UNIFORM_WINDOW, fits)}
    if gaussian:
        window |= {"gaussian_weights": True, "sigma": _GAUSSIAN_DEVIATION, "use_sample_covariance": False}
    return float(structural_similarity(clean, estimate, data_range=span, **window))


def snr_gain(clean: Samples, estimate: Samples, noisy: Samples) -> float:
    """The output SNR less the input SNR, in dB."""
    before, after = (max(_mse(clean, each) / _power(clean), _LEAST_ERROR) for each in (noisy, estimate))
    return 10 * math.log10(before / after)


def rmse(clean: Samples, estimate: Samples) -> float:
    """The root of the mean squared error, in the signal's units."""
    return math.sqrt(_mse(clean, estimate))


def prd(clean: Samples, estimate: Samples) -> float:
    """Percentage root-mean-square difference: the RMS of the error over that of the clean signal."""
    return 100 * math.sqrt(_mse(clean, estimate) / _power(clean))


def max_error(clean: Samples, estimate: Samples) -> float:
    """The largest absolute error, in the signal's units."""
    return float(np.abs(estimate - clean).max())


def correlation(clean: Samples, estimate: Samples) -> float:
    """Pearson's correlation of the estimate with the clean signal. It is 0 if either is constant."""
    if not (np.ptp(clean) and np.ptp(estimate)):
        return 0.0
    return float(np.corrcoef(clean.ravel(), estimate.ravel())[0, 1])


def beat_error(
    clean: Samples, estimate: Samples, annotations: Sequence[Annotation], rate: float, beats: str = "all",
    window: float = 0.1,
) -> float:  # fmt: skip
    """The RMSE within 100 ms of the labelled heartbeats, in the signal's units.

    Parameters
    ----------
    beats
        "all", "abnormal" for all but those labelled N, or labels with | between them, as in "V|F".
    window
        The seconds before and after each beat that count. A sample near two beats counts once.
    """
    reach, near = math.floor(round(window * rate, 9)), np.zeros(len(clean), bool)
    for sample in _beats(annotations, beats):
        near[max(sample - reach, 0) : sample + reach + 1] = True
    return rmse(clean[near], estimate[near])


def seconds(clean: Samples, estimate: Samples, elapsed: float) -> float:
    """The time of one whole call of the method on one signal, by the clock on the wall."""
    return elapsed


def _mse(clean: Samples, estimate: Samples) -> float:
    error = np.subtract(estimate, clean, dtype=np.float64)
    return float(np.mean(np.square(error, out=error)))


def _power(samples: Samples) -> float:
    return float(np.mean(np.square(samples)))


def _span(clean: Samples, data_range: DataRange, limits: Limits) -> float:
    """The range of a constant signal is its magnitude."""
    if data_range is not None and data_range != "type":
        return float(data_range)
    of_type = limits[1] - limits[0] if data_range and limits else 0
    return float(of_type or np.ptp(clean) or np.abs(clean).max())


def _check_range(data_range: Any = None, gaussian: Any = False, **others: Any) -> None:
    if data_range not in (None, "type") and not is_within(data_range, SMALLEST, LARGEST):
        raise ValueError(f"data_range must be a number above 0, or type, not {data_range!r}.")
    if not isinstance(gaussian, bool):
        raise ValueError(f"gaussian must be true or false, not {gaussian!r}.")


def _beats(annotations: Sequence[Annotation], beats: str) -> list[int]:
    labels = {"all": {*BEATS}, "abnormal": {*BEATS} - {"N"}}.get(beats, beats.split("|"))
    return [each.sample for each in annotations if each.label in labels]


def _has_beats(annotations: Sequence[Annotation], beats: str = "all", **others: Any) -> bool:
    return bool(_beats(annotations, beats))


def _check_beats(beats: Any = "all", window: Any = 0.1, **others: Any) -> None:
    if not isinstance(beats, str):
        raise ValueError(f"beats must be all, abnormal, or labels such as V|F, not {beats!r}.")
    if not is_within(window, 0, 3600):
        raise ValueError(f"window must be from 0 to 3600 seconds, not {window!r}.")


METRICS: dict[str, Metric] = {
    "psnr": Metric(psnr, higher_is_better=True, units="dB", needs=("limits",), check=_check_range),
    "ssim": Metric(ssim, higher_is_better=True, needs=("limits",), check=_check_range),
    "snr_gain": Metric(snr_gain, higher_is_better=True, units="dB", needs=("noisy",)),
    "rmse": Metric(rmse, units=SIGNAL_UNITS),
    "prd": Metric(prd, units="%"),
    "max_error": Metric(max_error, units=SIGNAL_UNITS),
    "correlation": Metric(correlation, higher_is_better=True),
    "beat_error": Metric(
        beat_error, units=SIGNAL_UNITS, needs=("annotations", "rate"), check=_check_beats, applies=_has_beats
    ),
    "seconds": Metric(seconds, units="s", needs=("elapsed",)),
}
