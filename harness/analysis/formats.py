"""Rows of cells as text, CSV, Markdown or LaTeX. In each, a label stays the text that it is."""

import csv
import io
import re
import textwrap
from collections.abc import Callable
from typing import NamedTuple

from harness.analysis.wording import NO_VALUE, printable


class Cell(NamedTuple):
    """A `numeric` cell was written by us, and any other may come from a user.

    `more` numbers follow it after a slash. A row whose first cell `starts_section` is set apart.
    """

    text: str
    numeric: bool = False
    bold: bool = False
    more: tuple["Cell", ...] = ()
    starts_section: bool = False


Rows = list[list[Cell]]
"""The first row is the header."""

_GREEK = (
    r"α\alpha β\beta γ\gamma δ\delta ε\varepsilon ζ\zeta η\eta θ\theta ι\iota κ\kappa λ\lambda μ\mu ν\nu "
    r"ξ\xi π\pi ρ\rho σ\sigma τ\tau υ\upsilon φ\varphi χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta Θ\Theta "
    r"Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Φ\Phi Ψ\Psi Ω\Omega"
)
"""Each letter with its command. pdfLaTeX stops at a Greek letter in text."""
_LATEX = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {letter: f"{{{letter}}}" for letter in "[]*`"}
    | {pair[0]: f"${pair[1:]}$" for pair in _GREEK.split()}
    | {
        "†": r"\dag{}",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_NOTE_WIDTH = 80
_LATEX_NUMBERS = {"±": r"\pm", "inf": r"\infty", "†": r"^\dagger"}


def as_csv(rows: Rows) -> str:
    """Spreadsheets run a cell that starts like a formula, unless an apostrophe comes first."""

    def written(cell: Cell) -> str:
        formula = not cell.numeric and re.match(r"[\t\r\n]|\s*[=+\-@]", cell.text)
        return f"'{cell.text}" if formula else cell.text

    def line(row: list[Cell]) -> str:
        # With its own line ending, the writer quotes both kinds of line break.
        csv.writer(buffer := io.StringIO()).writerow(_joined(cell, written) for cell in row)
        return buffer.getvalue().removesuffix("\r\n")

    return "\n".join(map(line, rows))


def as_text(rows: Rows) -> str:
    starred = {i for row in rows for i, cell in enumerate(row) if any(x.bold for x in (cell, *cell.more))}

    def marked(cell: Cell, column: int) -> Cell:
        mark = ("*" if cell.bold else " ") * (column in starred)
        return cell._replace(text=cell.text + mark, more=tuple(marked(each, column) for each in cell.more))

    rows = [[marked(cell, column) for column, cell in enumerate(row)] for row in rows]
    lines = ["  ".join(row).rstrip() for row in _aligned(rows, lambda cell: printable(cell.text))]
    return "\n".join(_in_sections(rows, lines, "-" * max(map(len, lines))))


def _in_markdown(cell: Cell) -> str:
    # An underscore inside a word marks nothing, and names are full of them.
    marks = r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])"
    text = re.sub(marks, r"\\\g<0>", printable(cell.text))
    return f"**{text}**" if cell.bold else text


def as_markdown(rows: Rows) -> str:
    header, *body = _aligned(rows, _in_markdown)
    rule = [
        "-" * max(len(title) - 1, 1) + (":" if right else "-")
        for title, right in zip(header, _numeric_columns(rows), strict=True)
    ]
    first, second, *lines = (f"| {' | '.join(row)} |" for row in (header, rule, *body))
    return "\n".join([first, second, *_in_sections(rows[1:], lines, "|" + " |" * len(header))])


def as_latex(rows: Rows) -> str:
    """It needs the package booktabs."""

    def written(cell: Cell) -> str:
        if not cell.numeric:
            return re.sub("-(?=-)", "-{}", printable(cell.text).translate(_LATEX))
        text = re.sub("±|inf|†", lambda match: _LATEX_NUMBERS[match[0]], cell.text)
        text = re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", text)
        if text in ("", NO_VALUE):
            return text and "--"
        return rf"$\mathbf{{{text}}}$" if cell.bold else f"${text}$"

    lines = [" & ".join(row) + r" \\" for row in _aligned(rows, written)]
    header, *body = _in_sections(rows, lines, r"\midrule")
    columns = "".join("r" if right else "l" for right in _numeric_columns(rows))
    opening = rf"\begin{{tabular}}{{{columns}}}"
    return "\n".join([opening, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"])


def with_notes(format: str, rows: Rows, notes: list[str]) -> str:
    """Write a table with notes below it. CSV has no place for them."""
    table = FORMATS[format](rows)
    if format == "latex":
        lines = (
            line.translate(_LATEX) for note in notes for line in textwrap.wrap(printable(note), _NOTE_WIDTH)
        )
        below = "".join(
            rf"\multicolumn{{{len(rows[0])}}}{{l}}{{\footnotesize {line}}} \\" + "\n" for line in lines
        )
        return table.removesuffix(r"\end{tabular}") + below + r"\end{tabular}"
    if format == "markdown":
        return f"{table}\n\n{' '.join(_in_markdown(Cell(note)) for note in notes)}"
    return table if format == "csv" else "\n".join([table, *map(printable, notes)])


def _joined(cell: Cell, written: Callable[[Cell], str]) -> str:
    return " / ".join(map(written, (cell, *cell.more)))


def _in_sections(rows: Rows, lines: list[str], rule: str) -> list[str]:
    return [
        each
        for row, line in zip(rows, lines, strict=True)
        for each in [rule] * row[0].starts_section + [line]
    ]


def _numeric_columns(rows: Rows) -> list[bool]:
    return [any(cell.numeric for cell in column) for column in zip(*rows, strict=True)]


def _aligned(rows: Rows, written: Callable[[Cell], str]) -> list[list[str]]:
    texts = [[_joined(cell, written) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    pads = [str.rjust if right else str.ljust for right in _numeric_columns(rows)]
    return [[pad(text, width) for text, pad, width in zip(row, pads, widths, strict=True)] for row in texts]


FORMATS: dict[str, Callable[[Rows], str]] = {
    "text": as_text,
    "csv": as_csv,
    "markdown": as_markdown,
    "latex": as_latex,
}
