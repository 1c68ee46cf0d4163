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

from harness.analysis.paper_table import is_benchmark
from harness.analysis.wording import dimension_title, label_text, listed
from harness.core.axes import axis_names, axis_of
from harness.core.grid import Samples
from harness.core.names import KEPT, Status
from harness.report.replays import Cell, Replays

_MAX_SIGNALS = 8
_MAX_IMAGES = 2
_ESTIMATES = 4
_MAX_SAMPLES = 4096
_MAX_SIDE = 512
_MAX_FAMILIES = 16
_SECONDS, _BENCHMARK_SECONDS = 3.0, 20.0
"""After the first, no further signal is replayed, and after the second no further method of a benchmark."""

Panel = tuple[str, str, NDArray[np.float64]]


class Sampler:
    """`samples` has the panels of each signal, and `omissions` says what is not shown, and why."""

    def __init__(self, cube: xr.Dataset, ranking: xr.Dataset) -> None:
        """`ranking` is that of each condition, by output SNR."""
        self._cube, self._ranking = cube, ranking
        self._start: float | None = None
        self._is_benchmark = is_benchmark(cube)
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
        kept = self._cube[KEPT].sel(varying).isel(rep=rep).compute() == 1 if KEPT in self._cube else None
        methods = [
            method
            for method in labels
            if (kept is not None and kept.sel(denoiser=method))
            or self._replays.may_run(condition | {"denoiser": method})
        ]
        replayed: dict[str, Samples] = {}
        for method in self._chosen(methods, ranking):
            late = replayed and self._out_of_time(_BENCHMARK_SECONDS if self._is_benchmark else _SECONDS)
            if samples := self._replays.samples(
                condition | {"denoiser": method, "rep": rep}, only_kept=bool(late)
            ):
                replayed[method] = samples
                # The first replay pays for starting a process and loading kernels.
                self._start = self._start or time.monotonic()
            elif late and self._is_benchmark:
                self._replays.omit("method", method, "left out to keep the report quick; see keep_estimates")
        if not replayed:
            if self._replays.may_run(condition):
                self._replays.omit("signal", condition["signal"], "no finished cell could be replayed")
            return
        clean, noisy, _ = next(iter(replayed.values()))
        with np.errstate(divide="ignore"):
            snr = 10 * np.log10(np.sum(clean**2) / np.sum((noisy - clean) ** 2))
        panels = [("clean", "", clean), ("noisy", f"SNR {round(snr, 1):zg} dB", noisy)]
        for method, samples in replayed.items():
            place = float(ranking["rank"].sel(denoiser=method))
            standing = "oracle" if self._cube.attrs["methods"][method].get("oracle") else "not ranked"
            standing = standing if np.isnan(place) else f"rank {place:.0f}"
            score = float(cells["snr_out"].sel(denoiser=method)[rep])
            panels.append((method, f"SNR {score:.1f} dB, {standing}", samples.estimate))
        self.samples.append(_sample(self._cube, varying, rep, panels, self._is_benchmark))

    def _chosen(self, methods: list[str], ranking: xr.Dataset) -> list[str]:
        """Of methods in the order of their ranks, take each one's best variant in a benchmark.

        Elsewhere, take the best few, and the last of the ranked for contrast.
        """
        if self._is_benchmark:
            families = [method.partition("(")[0] for method in methods]
            return [methods[families.index(family)] for family in dict.fromkeys(families)][:_MAX_FAMILIES]
        last = [m for m in methods if ranking["rank"].sel(denoiser=m).notnull()][_ESTIMATES - 1 :][-1:]
        return [m for m in methods if m not in last][: _ESTIMATES - len(last)] + last

    def _out_of_time(self, seconds: float = _SECONDS) -> bool:
        return self._start is not None and time.monotonic() - self._start > seconds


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


def _sample(
    cube: xr.Dataset, condition: Cell, rep: int, panels: list[Panel], removed: bool
) -> dict[str, Any]:
    """Crop and encode the panels. With `removed`, each estimate comes with what its method took away."""
    clean, noisy = panels[0][2], panels[1][2]
    image, sides = clean.ndim > 1, clean.shape[:2]
    most = (_MAX_SIDE if image else _MAX_SAMPLES) // (2 if removed else 1)
    shown = [min(side, most) for side in sides]
    starts = [(side - count) // 2 for side, count in zip(sides, shown, strict=True)]
    window = tuple(slice(start, start + count) for start, count in zip(starts, shown, strict=True))
    labels = [
        f"{dimension_title(cube, dim)} {label_text(x)}" for dim, x in condition.items() if dim != "signal"
    ]
    part, whole = (" × ".join(f"{side:,}" for side in each) for each in (shown, sides))
    cropped = f" The middle {part} of {whole} {'pixels' if image else 'samples'}." * (part != whole)
    encode = partial(_png, low=clean.min(), high=clean.max()) if image else partial(_rounded, like=clean)
    reach = float(np.percentile(np.abs(noisy - clean)[window], 99.5)) or 1.0
    encode_removed = partial(_png, low=-reach, high=reach) if image else encode
    noises = [
        str(x) for dim, x in condition.items() if axis_of(cube[dim]).role == "noise" and cube.sizes[dim] > 1
    ]
    return {
        "signal": condition["signal"],
        "title": ", ".join([condition["signal"], *noises]),
        "image": image,
        "start": starts[0],
        "caption": f"Repetition {rep} at {', '.join(labels)}.{cropped}",
        "reach": reach,
        "panels": [
            {"title": title, "note": note, "data": encode(samples[window])}
            | ({"removed": encode_removed((noisy - samples)[window])} if removed and place != 1 else {})
            for place, (title, note, samples) in enumerate(panels)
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
