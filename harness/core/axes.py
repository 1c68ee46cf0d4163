"""The axes of a plan. Each carries what the other rooms need to know in order to store and show it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from harness.core.names import Role

_SHOWN = ("long_name", "units", "title", "scale", "typical", "plot_order")


@dataclass(frozen=True)
class Axis:
    """One coordinate of the cube, with its labels.

    Attributes
    ----------
    title
        What figures and tables call it.
    role
        The kind of plugin that its labels name, if they name one.
    shared
        Cells that differ only along shared axes use the same noise draw, so they are computed together.
    costly
        Larger labels take longer, so a run starts with them and ends on short tasks.
    scale, typical, plot_order
        For figures: "linear" or "log"; the label to show where only one can be shown; and which axis
        runs along a chart by default, the lowest first.
    scalar
        It has one label, and is no dimension of the cube.
    """

    name: str
    long_name: str
    title: str
    units: str | None = None
    role: Role | None = None
    shared: bool = False
    costly: bool = False
    scale: str = "linear"
    typical: Any = None
    plot_order: int = 9
    labels: tuple[Any, ...] = ()
    scalar: bool = False

    def attributes(self) -> dict[str, Any]:
        """Give the attributes of its coordinate in a cube."""
        return {key: getattr(self, key) for key in _SHOWN if getattr(self, key) is not None}


AXES = {
    axis.name: axis
    for axis in (
        Axis("denoiser", "denoising method", "method", role="method", shared=True),
        Axis("signal", "clean signal", "signal", role="signal", shared=True),
        Axis("n", "samples along each axis", "n", "1", costly=True, scale="log", plot_order=3),
        Axis("noise", "noise", "noise", role="noise", plot_order=1),
        Axis(
            "noise_shape", "shape of the generalized Gaussian noise", "noise shape", "1",
            typical=1.0, plot_order=1,
        ),
        Axis("snr_db", "input SNR", "input SNR (dB)", "dB", shared=True, plot_order=2),
        Axis("sigma", "standard deviation of the noise", "noise level σ", shared=True, plot_order=2),
        Axis("wavelet", "wavelet", "wavelet", typical="sym8"),
        Axis("level", "levels of the transform", "level", "1", typical=5),
        Axis("rule", "thresholding rule", "rule", typical="soft"),
        Axis("noise_domain", "domain in which the noise is drawn", "noise domain"),
        Axis("noise_ar", "lag-one correlation of the noise", "noise correlation", "1"),
    )
}  # fmt: skip
"""Every axis that a plan can have, without labels, in the order of the cube's dimensions."""

REP = Axis("rep", "repetition", "repetition", "1")

BESIDE_AXES = {"dataset": "signal", "group": "signal", "blind": "denoiser", "oracle": "denoiser"}
"""Coordinates that describe each signal or each method, and are no axes themselves, with their axis."""

SETTINGS = ("wavelet", "level", "rule", "noise_domain", "noise_ar")
"""Each of these is a scalar coordinate of the cube, unless a sweep gives it as a list."""

_OF_FORMAT_1 = (
    "denoiser", "signal", "n", "noise_shape", "snr_db", "wavelet", "level", "rule", "noise_domain", "noise_ar"
)  # fmt: skip


def axis_names(attributes: Mapping[Any, Any]) -> list[str]:
    """List the axes of a cube with these attributes. With `rep`, their labels name one cell."""
    return list(attributes.get("axes", _OF_FORMAT_1))


def axis_of(coordinate: Any) -> Axis:
    """Describe a coordinate of a dataset. What its attributes leave out comes from `AXES`."""
    name = str(coordinate.name)
    stated = {key: coordinate.attrs[key] for key in _SHOWN if key in coordinate.attrs}
    return replace(AXES.get(name, Axis(name, name, name)), **stated)
