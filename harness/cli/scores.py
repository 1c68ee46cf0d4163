"""The table that ends a run."""

import xarray as xr

from harness.analysis.statistics import summary


def score_table(cube: xr.Dataset) -> str:
    over = [str(dim) for dim in cube.snr_out.dims if dim not in ("denoiser", "rep")]
    table = summary(cube, "snr_out", over).compute().sortby("mean", ascending=False)
    width = max(len(label) for label in table.denoiser.values)
    rows = zip(table.denoiser.values, table["mean"].values, table["se"].values, strict=True)
    lines = [f"{label:<{width}}  {mean:7.3f} ± {se:.3f}" for label, mean, se in rows]
    return "\n".join(["Mean output SNR in dB ± standard error", *lines])
