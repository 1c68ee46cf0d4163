"""Filters that slide a window over a signal or a grey image. All mirror the samples at the ends."""

from collections.abc import Callable

import numpy as np

from methods.checks import NON_NEGATIVE, between
from methods.compiled import Floats
from methods.filters.scales import best_width, in_noise_units

STRENGTH = between(0.01, 100)
_SIZE = between(1, 10_001, whole=True)


def gaussian_filter(
    noisy: Floats, sigma: float | None = None, strength: float = 1.0, width: float | None = None
) -> Floats:
    """Smooth with a Gaussian kernel.

    Parameters
    ----------
    sigma
        The level of the noise, not the width of the kernel. None estimates it.
    strength
        Multiplies the width.
    width
        The kernel's standard deviation in samples. By default, the one with the least estimated error.

    Examples
    --------
    >>> gaussian_filter(np.array([0.0, 0, 0, 0, 1, 0, 0, 0, 0]), width=1)[3:6].round(3)
    array([0.242, 0.399, 0.242])
    """
    from scipy import ndimage

    def smooth(samples: Floats) -> Floats:
        return ndimage.gaussian_filter(samples, strength * (width or best_width(samples)))

    return smooth(np.asarray(noisy, np.float64)) if width else in_noise_units(smooth, noisy, sigma)


def median(
    noisy: Floats, sigma: float | None = None, strength: float = 1.0, size: int | None = None
) -> Floats:
    """Replace each sample by the median of those around it.

    Parameters
    ----------
    sigma
        The level of the noise. None estimates it.
    strength
        Multiplies the size, which then goes to the nearest odd number.
    size
        The odd number of samples along each side of the window. By default it follows the noise, from 3 up.
    """
    from scipy import ndimage

    def smooth(samples: Floats) -> Floats:
        side = (
            _odd(strength * size, 1) if size else _odd(strength * max(4 * best_width(samples), 3), 3, samples)
        )
        return _on_mirrored(lambda padded: ndimage.median_filter(padded, side), samples, side)

    return smooth(np.asarray(noisy, np.float64)) if size else in_noise_units(smooth, noisy, sigma)


def wiener(
    noisy: Floats, sigma: float | None = None, strength: float = 1.0, size: int | None = None
) -> Floats:
    """Pull each sample to its local mean, by the share of the local variance that is noise.

    This is the adaptive filter of `scipy.signal.wiener`, and of MATLAB's `wiener2`.

    Parameters
    ----------
    sigma
        The level of the noise. None estimates it.
    strength
        Multiplies the noise level that the filter assumes.
    size
        The odd number of samples along each side of the window. By default it follows the noise, from 3 up.
    """
    from scipy import signal

    def smooth(samples: Floats) -> Floats:
        side = size or _odd(5 * best_width(samples), 3, samples)
        # SciPy divides by the local variance, and then discards the result wherever that is zero.
        with np.errstate(divide="ignore", invalid="ignore"):
            return _on_mirrored(lambda padded: signal.wiener(padded, side, strength**2), samples, side)

    return in_noise_units(smooth, noisy, sigma)


def savgol(
    noisy: Floats, sigma: float | None = None, strength: float = 1.0, size: int | None = None, order: int = 3
) -> Floats:
    """Fit a polynomial around each sample, after Savitzky and Golay; in an image, along each axis in turn.

    Parameters
    ----------
    sigma
        The level of the noise. None estimates it.
    strength
        Multiplies the size, which then goes to the nearest odd number.
    size
        The odd number of samples in each fit. By default it follows the noise.
    order
        The degree of the polynomial.
    """
    from scipy import ndimage

    def smooth(samples: Floats) -> Floats:
        # The degrees 2k and 2k + 1 give one filter, and each further pair needs a wider window.
        wanted = size or (order // 2 + 1) * 3.75 * best_width(samples)
        side = _odd(strength * wanted, order + 1 | 1)
        # SciPy fits on the sample numbers, and its weights collapse to zero in a wide window of high order.
        weights = np.linalg.pinv(np.vander(np.linspace(-1, 1, side), order + 1, increasing=True))[0]
        for axis in range(samples.ndim):
            samples = ndimage.correlate1d(samples, weights, axis, mode="mirror")
        return samples

    return smooth(np.asarray(noisy, np.float64)) if size else in_noise_units(smooth, noisy, sigma)


def check_strength(sigma: object = None, strength: object = 1.0) -> None:
    STRENGTH.check("strength", strength)
    if sigma is not None:
        NON_NEGATIVE.check("sigma", sigma)


def check_gaussian_filter(sigma: object = None, strength: object = 1.0, width: object = None) -> None:
    check_strength(sigma, strength)
    if width is not None:
        between(0.01, 10_000).check("width", width)


def check_window(sigma: object = None, strength: object = 1.0, size: int | None = None) -> None:
    check_strength(sigma, strength)
    if size is not None:
        check_odd("size", size)


def check_savgol(
    sigma: object = None, strength: object = 1.0, size: int | None = None, order: int = 3
) -> None:
    check_window(sigma, strength, size)
    between(0, 10, whole=True).check("order", order)
    if size is not None and size <= order:
        raise ValueError(f"size must be above order, which is {order}, not {size}")


def check_odd(name: str, size: int) -> None:
    _SIZE.check(name, size)
    if size % 2 == 0:
        raise ValueError(f"{name} must be odd, so that the window has a centre, not {size}")


def _odd(size: float, least: int, samples: Floats | None = None) -> int:
    """Round to an odd size. A default for an image stays small, since the work grows with its square."""
    most = 15 if samples is not None and samples.ndim == 2 else size
    return max(least, 2 * int(min(size, most) / 2) + 1)


def _on_mirrored(apply: Callable[[Floats], Floats], samples: Floats, side: int) -> Floats:
    margin = side // 2
    result = apply(np.pad(samples, margin, "symmetric"))
    return result[tuple(slice(margin, margin + length) for length in samples.shape)]
