"""Two denoisers from scikit-image, as a plugin: how to wrap a library's functions.

python -m harness +sweep=quick 'plugins=[examples/skimage_methods.py]' 'methods=[sure,skimage_wavelet]'
"""

import numpy as np
import pywt
from skimage.restoration import denoise_tv_chambolle, denoise_wavelet, estimate_sigma

import harness


@harness.register_denoiser("skimage_wavelet", needs=["level"])
def skimage_wavelet(
    noisy: np.ndarray, level: int = 5, policy: str = "BayesShrink", basis: str = "sym8"
) -> np.ndarray:
    """scikit-image's wavelet denoising, with the sweep's levels. `policy` may be VisuShrink."""
    # Left alone, it takes three levels fewer than fit: for sym8 and 256 pixels, only one.
    levels = max(1, min(level, pywt.dwt_max_level(min(noisy.shape[:2]), basis)))
    return denoise_wavelet(
        noisy, wavelet=basis, method=policy, wavelet_levels=levels, channel_axis=_channel_axis(noisy)
    )


@harness.register_denoiser("skimage_tv")
def skimage_tv(noisy: np.ndarray, strength: float | None = None) -> np.ndarray:
    """Total variation, with a weight of `strength` noise levels: 3 for a signal and 0.7 for an image."""
    strength = (3.0 if noisy.ndim == 1 else 0.7) if strength is None else strength
    weight = strength * estimate_sigma(noisy, average_sigmas=True, channel_axis=_channel_axis(noisy))
    return denoise_tv_chambolle(noisy, weight, channel_axis=_channel_axis(noisy)) if weight > 0 else noisy


def _channel_axis(noisy: np.ndarray) -> int | None:
    return -1 if noisy.ndim == 3 else None
