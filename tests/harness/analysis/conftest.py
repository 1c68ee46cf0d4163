import numpy as np
import pytest
import xarray as xr

import harness


@pytest.fixture(scope="session")
def cube_of():
    """Makes a cube from scores, in which NaN is a cell with the status `absent`."""

    def make(scores, dims=("denoiser", "rep"), absent=0, labels="abcdefghij", oracles=(), **coords):
        scores = np.asarray(scores, float)
        status = np.where(np.isnan(scores), absent, 1).astype(np.uint8)
        variables = {
            "snr_out": (dims, scores, {"higher_is_better": 1, "units": "dB", "long_name": "output SNR"}),
            "mse": (dims, -scores, {"higher_is_better": 0, "units": "1"}),
            "status": (dims, status),
        }
        methods = list(labels[: len(scores)])
        coords = {dim: np.arange(size) for dim, size in zip(dims, scores.shape, strict=True)} | coords
        attributes = {"methods": {label: {"oracle": label in oracles} for label in methods}}
        return xr.Dataset(variables, coords | {"denoiser": np.array(methods, object)}, attributes)

    return make


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("analysis") / "small.zarr"
    methods = ["universal", "sure", "peel_c15"]
    grid = {"signals": ["blocks", "bumps"], "n": 512, "noise_shape": [0.6, 2.0], "reps": 6}
    harness.run(methods=methods, cluster="inline", out=path, **grid)
    return path
