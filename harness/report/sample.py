"""A few cells replayed: clean, noisy and denoised signals or images."""

import base64
import io
import time
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from harness.analysis.wording import dimension_title, label_text, listed
from harness.core.axes import axis_names, axis_of
from harness.core.grid import Samples
from harness.core.names import Status
from harness.report.replays import Cell, Replays

_MAX_SIGNALS = 8
_MAX_IMAGES = 2
_ESTIMATES = 4
_MAX_SAMPLES = 4096
_MAX_SIDE = 512
_SECONDS = 3.0
"""After this long, no further cell is replayed."""

Panel = tuple[str, str, NDArray[np.float64]]


class Sampler:
    """`samples` has the panels of each signal, and `omissions` says what is not shown, and why."""

    def __init__(self, cube: xr.Dataset, ranking: xr.Dataset) -> None:
        """`ranking` is that of each condition, by output SNR."""
        self._cube, self._ranking = cube, ranking
        self._deadline: float | None = None
        self.samples: list[dict[str, Any]] = []
        conditions = self._conditions()
        with closing(Replays(cube, conditions[: 4 * _MAX_SIGNALS])) as self._replays:
            for place, condition in enumerate(conditions):
                images = sum(sample["image"] for sample in self.samples)
                full = len(self.samples) >= _MAX_SIGNALS or place >= 4 * _MAX_SIGNALS or images >= _MAX_IMAGES
                if not full and not self._out_of_time():
                    self._add(condition)
                elif all(sample["signal"] != condition["signal"] for sample in self.samples):
                    self._replays.omit(
                        "signal", condition["signal"], "left out to keep the report small and quick"
                    )

    @property
    def omissions(self) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for (_, label), reason in self._replays.omitted.items():
            by_reason.setdefault(reason, []).append(label)
        return [f"{listed(labels)}: {reason}." for reason, labels in by_reason.items()]

    def _conditions(self) -> list[Cell]:
        """Choose a typical condition for each signal, and then for each further noise on the first signal."""
        cube, ranking = self._cube, self._ranking
        fixed = {name: cube[name].item() for name in axis_names(cube.attrs) if name not in cube.dims}
        signals = cube["signal"].values.tolist()
        slices = [{"signal": signal} for signal in signals[: 4 * _MAX_SIGNALS]]
        for dim in (str(dim) for dim in ranking.dims if axis_of(cube[dim]).role == "noise"):
            slices += [{"signal": signals[0], dim: label} for label in cube[dim].values.tolist()]
        typical = (_typical_condition(ranking.sel(each)) for each in slices)
        found = [
            {str(dim): each[dim].item() for dim in ranking.dims if dim != "denoiser"} for each in typical
        ]
        distinct = [each | fixed for place, each in enumerate(found) if each not in found[:place]]
        return distinct + [{"signal": signal} for signal in signals[4 * _MAX_SIGNALS :]]

    def _add(self, condition: Cell) -> None:
        varying = {dim: label for dim, label in condition.items() if dim in self._cube.dims}
        ranking = self._ranking.sel(varying)
        cells = self._cube[["snr_out", "status"]].sel(varying).isel(rep=slice(32)).compute()
        ok = cells["status"] == Status.OK.value
        rep = int(np.argmax(ok.sum("denoiser").values))
        order = [
            place for place in np.argsort(ranking["rank"].values, kind="stable") if ok.values[place, rep]
        ]
        labels = ranking["denoiser"].values[order]
        methods = [method for method in labels if self._replays.may_run(condition | {"denoiser": method})]
        # The best ones, and the last of the ranked for contrast.
        last = [m for m in methods if ranking["rank"].sel(denoiser=m).notnull()][_ESTIMATES - 1 :][-1:]
        replayed: dict[str, Samples] = {}
        for method in [m for m in methods if m not in last][: _ESTIMATES - len(last)] + last:
            if samples := self._replays.samples(condition | {"denoiser": method, "rep": rep}):
                replayed[method] = samples
                # The first replay pays for starting a process and loading kernels.
                self._deadline = self._deadline or time.monotonic() + _SECONDS
            if replayed and self._out_of_time():
                break
        if not replayed:
            if self._replays.may_run(condition):
                self._replays.omit("signal", condition["signal"], "no finished cell could be replayed")
            return
        clean, noisy, _ = next(iter(replayed.values()))
        with np.errstate(divide="ignore"):
            snr = 10 * np.log10(np.sum(clean**2) / np.sum((noisy - clean) ** 2))
        panels = [("clean", "", clean), ("noisy", f"{round(snr, 1):zg} dB", noisy)]
        for method, samples in replayed.items():
            place = float(ranking["rank"].sel(denoiser=method))
            standing = "oracle" if self._cube.attrs["methods"][method].get("oracle") else "not ranked"
            standing = standing if np.isnan(place) else f"rank {place:.0f}"
            score = float(cells["snr_out"].sel(denoiser=method)[rep])
            panels.append((method, f"{score:.1f} dB, {standing}", samples.estimate))
        self.samples.append(_sample(self._cube, varying, rep, panels))

    def _out_of_time(self) -> bool:
        return self._deadline is not None and time.monotonic() > self._deadline


def _typical_condition(ranking: xr.Dataset) -> xr.Dataset:
    """Take each axis's typical label, else its first or the middle level, or the nearest that has scores."""
    for dim in [dim for dim in ranking.dims if dim != "denoiser"]:
        axis, labels = axis_of(ranking[dim]), ranking[dim].values
        scored = (ranking["count"] > 0).any([other for other in ranking.dims if other != dim]).values
        distance = np.arange(len(labels))
        if labels.dtype.kind == "f" and (axis.shared or axis.typical is not None):
            distance = np.abs(labels - (np.median(labels) if axis.shared else axis.typical))
        ranking = ranking.isel({dim: np.argmin(np.where(scored, distance, np.inf))})
    return ranking


def _sample(cube: xr.Dataset, condition: Cell, rep: int, panels: list[Panel]) -> dict[str, Any]:
    clean = panels[0][2]
    image = clean.ndim == 2
    shown = [min(side, _MAX_SIDE if image else _MAX_SAMPLES) for side in clean.shape]
    starts = [(side - count) // 2 for side, count in zip(clean.shape, shown, strict=True)]
    window = tuple(slice(start, start + count) for start, count in zip(starts, shown, strict=True))
    labels = [
        f"{dimension_title(cube, dim)} {label_text(x)}" for dim, x in condition.items() if dim != "signal"
    ]
    part, whole = (" × ".join(f"{side:,}" for side in sides) for sides in (shown, clean.shape))
    cropped = f" The middle {part} of {whole} {'pixels' if image else 'samples'}." * (part != whole)
    encode = partial(_png, low=clean.min(), high=clean.max()) if image else partial(_rounded, like=clean)
    noises = [
        str(x) for dim, x in condition.items() if axis_of(cube[dim]).role == "noise" and cube.sizes[dim] > 1
    ]
    return {
        "signal": condition["signal"],
        "title": ", ".join([condition["signal"], *noises]),
        "image": image,
        "start": starts[0],
        "caption": f"Repetition {rep} at {', '.join(labels)}.{cropped}",
        "panels": [
            {"title": title, "note": note, "data": encode(samples[window])} for title, note, samples in panels
        ],
    }


def _rounded(samples: NDArray[np.float64], like: NDArray[np.float64]) -> Any:
    """A thousandth of the clean signal's spread is finer than a pixel."""
    spread = float(like.std() or np.abs(like).max())
    return samples.round(3 - round(np.log10(spread))).tolist()


def _png(pixels: NDArray[np.float64], low: float, high: float) -> str:
    from PIL import Image

    grey = np.clip((pixels - low) / (high - low or 1), 0, 1) * 255
    buffer = io.BytesIO()
    Image.fromarray(grey.round().astype(np.uint8)).save(buffer, "PNG", compress_level=3)
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
