"""Means with their Monte-Carlo errors."""

from collections.abc import Sequence

import numpy as np
import xarray as xr


def summary(cube: xr.Dataset, metric: str, over: str | Sequence[str]) -> xr.Dataset:
    """Cells share noise draws, so an average over dimensions is taken within each repetition first."""
    scores = cube[metric].mean([over] if isinstance(over, str) else list(over), skipna=False)
    count = scores.count("rep")
    mean = scores.sum("rep") / count.where(count > 0)
    variance = ((scores - mean) ** 2).sum("rep") / (count - 1).where(count > 1)
    return xr.Dataset({"mean": mean, "se": np.sqrt(variance / count), "count": count})
