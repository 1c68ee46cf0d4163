"""A MATLAB function, run by GNU Octave. It needs the program `octave-cli`, as from `apt install octave`.

python -m harness +sweep=quick 'plugins=[examples/octave_method.py]' 'methods=[wiener,lee_filter]' reps=2

For a function of your own, change the file under `files` and the call in SCRIPT.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import loadmat, savemat

import harness

SCRIPT = "load in.mat; estimate = lee_filter(noisy, sigma, width); save -v7 out.mat estimate"


def locate(*paths: str) -> tuple[str, ...]:
    """Keep the paths of the files, which on another machine are those of copies."""
    if not shutil.which("octave-cli"):
        raise FileNotFoundError("octave-cli is not on the PATH. Install GNU Octave")
    return paths


@harness.register_denoiser("lee_filter", needs=["sigma"], files=["lee_filter.m"], setup=locate)
def lee_filter(noisy: np.ndarray, sigma: float, sources: tuple[str, ...], width: int = 5) -> np.ndarray:
    """Lee's filter, in MATLAB's language. Each call starts Octave, and `seconds` counts that too."""
    with tempfile.TemporaryDirectory() as folder:
        for source in sources:
            shutil.copy(source, folder)
        # MATLAB expects doubles, and rounds every sum that has an integer in it.
        inputs = {"noisy": noisy, "sigma": float(sigma), "width": float(width)}
        savemat(Path(folder, "in.mat"), inputs, oned_as="column")
        command = ["octave-cli", "--norc", "--no-history", "--quiet", "--eval", SCRIPT]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise RuntimeError(f"Octave failed: {done.stderr.strip()}")
        return loadmat(Path(folder, "out.mat"))["estimate"].reshape(noisy.shape)
