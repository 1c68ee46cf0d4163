"""How methods are told apart. Colour never does it alone: markers and dashes differ too."""

from typing import NamedTuple

# From Okabe and Ito's palette and Paul Tol's muted one, both made for colour-blind readers.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#332288", "#999933", "#882255")
_ORACLE_COLOUR = "#555555"
_MARKERS = (
    ("o", "circle"),
    ("s", "square"),
    ("D", "diamond"),
    ("^", "triangle-up"),
    ("v", "triangle-down"),
    ("X", "x"),
    ("P", "cross"),
    ("*", "star"),
    ("<", "triangle-left"),
    (">", "triangle-right"),
)
_DASHES = (("-", "solid"), ("--", "dash"), ("-.", "dashdot"))
_ORACLE_DASH = (":", "dot")


class Style(NamedTuple):
    """`marker` and `dash` are pairs of names: matplotlib's and Plotly's."""

    colour: str
    marker: tuple[str, str]
    dash: tuple[str, str]


def style(index: int, oracle: bool = False) -> Style:
    marker = _MARKERS[index % len(_MARKERS)]
    if oracle:
        return Style(_ORACLE_COLOUR, marker, _ORACLE_DASH)
    lap, place = divmod(index, len(_COLOURS))
    return Style(_COLOURS[place], marker, _DASHES[lap % len(_DASHES)])
