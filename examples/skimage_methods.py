"""Two denoisers from scikit-image, as a plugin. It needs `pip install scikit-image`.

python -m harness +sweep=quick 'plugins=[examples/skimage_methods.py]' 'methods=[sure,skimage_wavelet]'
"""

import numpy as np
from skimage.restoration import denoise_tv_chambolle, denoise_wavelet, estimate_sigma

import harness


@harness.register_denoiser("skimage_wavelet")
def skimage_wavelet(noisy: np.ndarray, policy: str = "BayesShrink", basis: str = "sym8") -> np.ndarray:
    """scikit-image's wavelet denoising, with its own choice of levels. `policy` may be VisuShrink."""
    return denoise_wavelet(noisy, wavelet=basis, method=policy)


@harness.register_denoiser("skimage_tv")
def skimage_tv(noisy: np.ndarray, strength: float = 1.0) -> np.ndarray:
    """Total variation by Chambolle's algorithm, with a weight of `strength` noise levels."""
    weight = strength * estimate_sigma(noisy)
    return denoise_tv_chambolle(noisy, weight=weight) if weight > 0 else noisy
