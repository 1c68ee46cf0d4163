"""The look that all figures share. No figure goes through pyplot, so none needs a display."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

# Okabe and Ito's colour-blind safe palette. Dashes or markers repeat every distinction that colour makes.
LOOKS: tuple[dict[str, Any], ...] = (
    {"color": "#0072B2", "linestyle": "-", "marker": "o"},
    {"color": "#D55E00", "linestyle": "--", "marker": "s"},
    {"color": "#009E73", "linestyle": "-.", "marker": "^"},
    {"color": "#000000", "linestyle": ":", "marker": "v"},
    {"color": "#E69F00", "linestyle": (0, (5, 1, 1, 1, 1, 1)), "marker": "D"},
)
METHODS = {
    "peel_c05": ("$T_{c,05}$", LOOKS[0]),
    "peel_c15": ("$T_{c,15}$", LOOKS[1]),
    "peel_cm": ("$T_{cm}$", LOOKS[2]),
    "universal": ("Universal", LOOKS[3]),
    "sure": ("SURE", LOOKS[4]),
}
GREY = "#666666"
WIDTH = 8.0
_STYLE = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.handlelength": 3.0,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.2,
    # Publishers refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings in place of the user's matplotlibrc, which is back afterwards."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def subplots(height: float, rows: int = 1, columns: int = 1, **sharing: Any) -> tuple[Figure, list[Any]]:
    figure = Figure((WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)


def line(look: dict[str, Any]) -> dict[str, Any]:
    """A look without its marker, for dense curves."""
    return look | {"marker": ""}


def encode(figure: Figure) -> dict[str, bytes]:
    """The PNG and the PDF. Neither has a date, so equal figures give equal bytes."""
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=150)
    # The layout is settled now, and solving it again would double the time.
    figure.set_layout_engine("none")
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return {"png": png.getvalue(), "pdf": pdf.getvalue()}
