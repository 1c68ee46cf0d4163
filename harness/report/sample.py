"""A few cells replayed: clean, noisy and denoised signals or images."""

import base64
import io
import time
import warnings
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from harness import registry
from harness.analysis.wording import dimension_title, label_text, listed
from harness.cube.privacy import without_folders
from harness.errors import describe
from harness.replay import replay
from harness.report.isolation import NoResult, isolated
from harness.vocabulary import Role, Status
from signals import draw_noise

_MAX_SIGNALS = 8
_MAX_IMAGES = 2
_ESTIMATES = 4
_MAX_SAMPLES = 4096
_MAX_SIDE = 512
_SECONDS = 3.0
"""After this long, no further cell is replayed."""
_PLUGIN_SECONDS = 1.5


class Sampler:
    """`samples` has the panels of each signal, and `omissions` says what is not shown, and why."""

    def __init__(self, cube: xr.Dataset, ranking: xr.Dataset) -> None:
        """`ranking` is that of each condition, by output SNR."""
        self._cube, self._ranking = cube, ranking
        self._reasons: dict[tuple[str, str], str] = {}
        self._deadline = time.monotonic() + _SECONDS
        self.samples: list[dict[str, Any]] = []
        for signal in cube["signal"].values.tolist():
            images = sum(sample["image"] for sample in self.samples)
            if len(self.samples) >= _MAX_SIGNALS or images >= _MAX_IMAGES or self._out_of_time():
                self._reasons["signal", signal] = "left out to keep the report small and quick"
            elif self._may_run("signal", signal):
                self._add(signal)

    @property
    def omissions(self) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for (_, label), reason in self._reasons.items():
            by_reason.setdefault(reason, []).append(label)
        return [f"{listed(labels)}: {reason}." for reason, labels in by_reason.items()]

    def _add(self, signal: str) -> None:
        ranking = _typical_condition(self._ranking.sel(signal=signal))
        condition = {str(dim): ranking[dim].item() for dim in self._ranking.dims if dim != "denoiser"}
        cells = self._cube[["snr_out", "status"]].sel(condition).isel(rep=slice(32)).compute()
        ok = cells["status"] == Status.OK.value
        rep = int(np.argmax(ok.sum("denoiser").values))
        ranks = ranking["rank"].values
        order = [place for place in np.argsort(ranks, kind="stable") if ok.values[place, rep]]
        methods = [m for m in ranking["denoiser"].values[order] if self._may_run("method", m)]
        # The best ones, and the last of the ranked for contrast.
        last = [m for m in methods if ranking["rank"].sel(denoiser=m).notnull()][_ESTIMATES - 1 :][-1:]
        replays = {}
        for method in [m for m in methods if m not in last][: _ESTIMATES - len(last)] + last:
            if (result := self._replay({**condition, "denoiser": method, "rep": rep})) is not None:
                replays[method] = result
            if replays and self._out_of_time():
                break
        if not replays:
            self._reasons["signal", signal] = "no finished cell could be replayed"
            return
        first = next(iter(replays.values()))
        panels = [("clean", "", first["clean"]), ("noisy", f"{condition['snr_db']:g} dB", first["noisy"])]
        for method, result in replays.items():
            place = float(ranking["rank"].sel(denoiser=method))
            standing = "oracle" if self._record("method", method).get("oracle") else "not ranked"
            standing = standing if np.isnan(place) else f"rank {place:.0f}"
            score = float(cells["snr_out"].sel(denoiser=method)[rep])
            panels.append((method, f"{score:.1f} dB, {standing}", result["estimate"]))
        self.samples.append(_sample(condition, rep, panels))

    def _may_run(self, role: Role, label: str) -> bool:
        """A cube is data: the plugins that it names are never loaded on its word."""
        name = self._record(role, label)["name"]
        if name not in registry.entries(role) and (role, name) != ("signal", "file"):
            self._reasons[role, label] = "from a plugin that is not loaded; see `report --plugin`"
        return (role, label) not in self._reasons

    def _replay(self, cell: dict[str, Any]) -> xr.Dataset | None:
        parts: list[tuple[Role, str]] = [("method", cell["denoiser"]), ("signal", cell["signal"])]
        entries = {part: registry.entries(part[0]).get(self._record(*part)["name"]) for part in parts}
        plugins = [part for part, entry in entries.items() if entry and not entry.builtin]
        if any(part in self._reasons for part in parts):
            return None
        if plugins:
            # Loading the compiled code takes most of a replay's time. Done here, every child inherits it.
            draw_noise(0, (8,), 1.0, [0])
        call = partial(_unchanged_replay, self._cube, cell)
        try:
            return isolated(call, _PLUGIN_SECONDS) if plugins else call()
        except Exception as error:
            reason = str(error) if isinstance(error, NoResult) else describe(error)
            self._reasons[(plugins or parts)[0]] = f"not replayed ({without_folders(reason).rstrip('.')})"
            return None

    def _record(self, role: str, label: str) -> dict[str, Any]:
        return dict(self._cube.attrs[f"{role}s"][label])

    def _out_of_time(self) -> bool:
        return time.monotonic() > self._deadline


def _unchanged_replay(cube: xr.Dataset, cell: dict[str, Any]) -> xr.Dataset:
    """Code that has changed would show an estimate that the cube's scores are not of."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", ".* has changed since the cube was made")
        return replay(cube, cell)


def _typical_condition(ranking: xr.Dataset) -> xr.Dataset:
    """Laplace noise, the middle SNR and the shortest signal, or the nearest to those that has scores."""
    for dim in [dim for dim in ranking.dims if dim != "denoiser"]:
        labels = ranking[dim].values
        scored = (ranking["count"] > 0).any([other for other in ranking.dims if other != dim]).values
        targets = {"noise_shape": 1.0, "n": 0, "snr_db": np.median(ranking["snr_db"])}
        distance = np.abs(labels - targets[str(dim)]) if dim in targets else np.arange(len(labels))
        ranking = ranking.isel({dim: np.argmin(np.where(scored, distance, np.inf))})
    return ranking


def _sample(
    condition: dict[str, Any], rep: int, panels: list[tuple[str, str, xr.DataArray]]
) -> dict[str, Any]:
    clean = panels[0][2].values
    image, n = clean.ndim == 2, len(clean)
    shown = min(n, _MAX_SIDE if image else _MAX_SAMPLES)
    start = (n - shown) // 2
    window = (slice(start, start + shown),) * clean.ndim
    labels = [
        f"{dimension_title(dim)} {label_text(label)}" for dim, label in condition.items() if dim != "signal"
    ]
    cropped = f" The middle {shown:,} of {n:,} {'rows and columns' if image else 'samples'}." * (shown < n)
    encode = partial(_png, low=clean.min(), high=clean.max()) if image else _rounded
    return {
        "signal": condition["signal"],
        "image": image,
        "start": start,
        "caption": f"Repetition {rep} at {', '.join(labels)}.{cropped}",
        "panels": [
            {"title": title, "note": note, "data": encode(samples.values[window])}
            for title, note, samples in panels
        ],
    }


def _rounded(samples: NDArray[np.float64]) -> Any:
    """Clean signals have unit power, so three decimals are finer than a pixel."""
    return samples.round(3).tolist()


def _png(pixels: NDArray[np.float64], low: float, high: float) -> str:
    from PIL import Image

    grey = np.clip((pixels - low) / (high - low or 1), 0, 1) * 255
    buffer = io.BytesIO()
    Image.fromarray(grey.round().astype(np.uint8)).save(buffer, "PNG", compress_level=3)
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
