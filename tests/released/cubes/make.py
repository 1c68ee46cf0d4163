"""The script that made the archives beside it, with the release that wrote format 1.

Later releases write other formats, so the archives must never be made again. Each holds `cube.zarr`,
`other.zarr` (another SNR), the sweeps that made the first, the user's files, and the log of their calls.
"""

import contextlib
import json
import runpy
import shutil
import tempfile
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

import harness

HERE = Path(__file__).resolve().parent
SMALL = {"signals": ["blocks"], "n": 64, "level": 3, "snr_db": [3], "reps": 4, "plugins": ["plugin.py"]}
SWEEPS = {
    "plugin": [
        {
            "methods": ["sure", {"name": "three_sigma", "k": [2.5]}, "median"],
            "signals": ["blocks", "chirp"],
            "metrics": ["max_error", "psnr", "ssim"],
        }
    ],
    "script": [{"methods": ["sure", "smooth"], "plugins": []}],
    "file": [{"methods": ["peel_c15", "median"], "signals": ["pulse.csv"], "noise_ar": 0.5, "seed": 7}],
    "precision": [{"methods": ["identity", "sure", "median"], "precision": 0.01, "reps": 34}],
    "failed": [{"methods": ["sure", "fragile"], "noise_shape": 0.6, "reps": 8}],
    "pending": [
        {"methods": ["sure", "three_sigma"], "wavelet": ["haar", "db2"]},
        {"methods": ["peel_c15"], "wavelet": ["haar"]},
    ],
}

for name, changes in SWEEPS.items():
    sweeps = [SMALL | change for change in changes]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        source = shutil.copy(HERE / ("script.py" if name == "script" else "plugin.py"), ".")
        if name == "script":
            runpy.run_path(source, run_name="__main__")
        if name == "file":
            np.savetxt("pulse.csv", np.sin(np.arange(80) / 5) ** 5 + 2, "%.4f", header="pulse", comments="")
        Path("sweeps.json").write_text(json.dumps(sweeps), encoding="utf-8")
        for sweep in sweeps:
            cube = harness.run(**sweep, cluster="inline", out="cube.zarr")
        assert cube.attrs["format_version"] == 1
        harness.run(**sweeps[0] | {"snr_db": [9]}, cluster="inline", out="other.zarr")
        with ZipFile(HERE / f"{name}.zip", "w", ZIP_DEFLATED) as archive:
            for path in sorted(Path().rglob("*")):
                if path.is_file() and path.suffix != ".lock":
                    archive.write(path)
