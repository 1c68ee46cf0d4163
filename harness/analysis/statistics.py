"""Means and paired differences, with their Monte-Carlo errors."""

import numpy as np
import xarray as xr

from harness.analysis.estimator import difference, estimate, half_width
from harness.analysis.scores import Over, Scores, oracles
from harness.errors import InputError, unknown


def summary(
    cube: xr.Dataset, metric: str = "snr_out", over: Over = (), skip_empty: bool = False
) -> xr.Dataset:
    scores = Scores.of(cube, metric, over, skip_empty).condensed()
    mean, se, count = estimate(scores.values, scores.over, scores.included)
    result = scores.labelled({"mean": mean, "se": se, "count": count, **scores.gaps()}, ("mean", "se"))
    return with_oracles(result, cube)


def compare(
    cube: xr.Dataset, a: str, b: str, metric: str = "snr_out", over: Over = (), skip_empty: bool = False
) -> xr.Dataset:
    labels = np.atleast_1d(cube["denoiser"].values).tolist() if "denoiser" in cube.coords else []
    for label in (a, b):
        if label not in labels:
            raise unknown("method", label, labels, "this cube")
    if "denoiser" not in cube.dims:
        raise InputError(f"this slice has only the method {a!r}. Compare before selecting a denoiser.")
    pair = cube.isel(denoiser=list(dict.fromkeys([labels.index(a), labels.index(b)])))
    scores = scores_by_method(pair, metric, over, skip_empty).condensed()
    differences = difference(scores.values.isel(denoiser=0), scores.values.isel(denoiser=-1))
    paired = estimate(differences, scores.over, scores.included)
    half = half_width(paired)
    numbers = {"diff": paired.mean, "se": paired.se, "low": paired.mean - half, "high": paired.mean + half}
    gaps = {name: counts.sum("denoiser") for name, counts in scores.gaps().items()}
    result = scores.labelled({**numbers, "count": paired.repetitions, **gaps}, numbers)
    return result.assign_attrs(first=a, second=b)


def scores_by_method(cube: xr.Dataset, metric: str, over: Over, skip_empty: bool) -> Scores:
    scores = Scores.of(cube, metric, over, skip_empty)
    if "denoiser" in scores.over:
        raise InputError("methods can't be set against each other and averaged. Take denoiser out of over.")
    if "denoiser" not in scores.values.dims:
        raise InputError(f"{metric} is the same for all methods. Choose a score, such as snr_out.")
    return scores


def with_oracles(result: xr.Dataset, cube: xr.Dataset) -> xr.Dataset:
    """Adds the coordinate `oracle`, if the result has one among its methods."""
    if "denoiser" not in result.coords:
        return result
    labels, known = result["denoiser"], oracles(cube)
    marks = np.reshape([label in known for label in np.ravel(labels.values)], labels.shape)
    return result.assign_coords(oracle=(labels.dims, marks)) if marks.any() else result
