"""BM3D, told the level of the noise. It needs `pip install bm3d`, whose licence is for non-commercial use.

python -m harness +sweep=image_benchmark 'plugins=[examples/bm3d_method.py]' 'methods=[nl_means,bm3d]'
"""

import numpy as np
from bm3d import BM3DProfile, bm3d, bm3d_rgb

import harness


@harness.register_denoiser("bm3d", needs=["sigma"])
def block_matching(noisy: np.ndarray, sigma: float) -> np.ndarray:
    """BM3D for a grey image, and CBM3D for a colour one."""
    if noisy.ndim == 1:
        raise ValueError("BM3D is for images")
    profile = BM3DProfile()
    # With more threads, its sums come in another order each time, and a cell could not be replayed.
    profile.num_threads = 1
    denoise = bm3d_rgb if noisy.ndim == 3 else bm3d
    return denoise(noisy, sigma, profile)
