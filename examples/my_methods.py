"""A plugin with one of each kind.

python -m harness +sweep=quick 'plugins=[examples/my_methods.py]' 'methods=[sure,three_sigma,median]'
"""

import numpy as np
from scipy.ndimage import median_filter

import harness


@harness.register_threshold("three_sigma")
def three_sigma(coeffs: harness.Coefficients, k: float = 3.0) -> float:
    """A multiple of the noise level."""
    return k * coeffs.noise_sigma


@harness.register_shrinker("wiener")
def wiener(coeffs: harness.Coefficients) -> list[np.ndarray]:
    """Scale each band by the share of its power that is not noise."""
    return [band * max(0.0, 1 - coeffs.noise_sigma**2 / np.mean(band**2)) for band in coeffs.bands]


@harness.register_denoiser("median")
def median(noisy: np.ndarray, width: int = 5) -> np.ndarray:
    """A running median."""
    return median_filter(noisy, size=width, mode="reflect")


@harness.register_signal("chirp")
def chirp(n: int, cycles: float = 40.0) -> np.ndarray:
    """A sine whose frequency rises from zero."""
    return np.sin(2 * np.pi * cycles * (np.arange(n) / n) ** 2)


@harness.register_noise("clicks")
def clicks(clean: np.ndarray, rng: np.random.Generator, share: float = 0.05) -> np.ndarray:
    """Gaussian clicks on a share of the samples, over a faint hiss."""
    scales = np.where(rng.random(clean.shape) < share, 1.0, 0.1)
    return scales * rng.normal(size=clean.shape) / np.sqrt(share + 0.01 * (1 - share))


@harness.register_metric("max_error")
def max_error(clean: np.ndarray, estimate: np.ndarray) -> float:
    """The largest error of any sample."""
    return float(np.abs(estimate - clean).max())
