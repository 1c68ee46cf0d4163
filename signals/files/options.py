"""The options that settle what a file leaves open. The command line imports this, so it stays light."""

from dataclasses import dataclass, fields
from typing import Any

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_DECIMALS = {"comma": ",", "point": ".", ",": ",", ".": "."}

MEANINGS = {
    "delimiter": "between a table's cells: comma, semicolon, tab, space or one character",
    "decimal": "a table's decimal mark: point or comma",
    "header": "true or false: whether a table's first row holds names",
    "skip": "lines to pass over at the top of a table",
    "encoding": "of a table's text, such as cp1251 or gbk",
    "axis": "the time axis of a matrix: 0 if each column is a channel, 1 if each row is",
    "image": "true takes a matrix as an image",
    "footer": "rows to pass over at the bottom of a table; 0 if none is a footer",
    "time": "the column of a table that is its axis: a name, or its place from 1; a unit may follow, as t:ms",
    "by": "the column whose labels part a table's rows into signals, or none",
    "missing": "a number that marks a gap in a table, such as -999",
    "unit": "of the signals, in place of the file's",
    "sheet": "of a workbook: a name, or its place from 1",
}


@dataclass(frozen=True)
class ReadOptions:
    """The options that settle what a file leaves open. None leaves a choice to the reader.

    Parameters
    ----------
    delimiter
        Between a table's cells: `comma`, `semicolon`, `tab`, `space` or one character.
    decimal
        A table's decimal mark: `point` or `comma`.
    header
        Whether a table's first row holds names.
    skip
        Lines to pass over at the top of a table.
    encoding
        The encoding of a table's text, such as `cp1251` or `gbk`.
    axis
        The time axis of a matrix: 0 if each column is a channel, and 1 if each row is.
    image
        Whether a matrix is an image.
    footer
        Rows to pass over at the bottom of a table; 0 if none is a footer.
    time
        The column that is a table's axis: a name, or its place from 1. A unit may follow, as in `1:ms`.
    by
        The column whose labels part a table's rows into signals, or `none`.
    missing
        A number that marks a gap in a table, such as -999.
    unit
        The signals' unit, in place of the file's. It converts nothing.
    sheet
        The sheet of a workbook: a name, or its place from 1.

    Examples
    --------
    `12,5` may be one number or two, so `read` asks for an option.

    >>> import tempfile
    >>> from pathlib import Path
    >>> from signals.files import read
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "level.txt")
    ...     _ = path.write_text("12,5\\n13,7\\n11,2\\n")
    ...     read(path, ReadOptions(decimal="comma")).signals[0].values
    array([12.5, 13.7, 11.2])
    """

    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip: int | None = None
    encoding: str | None = None
    axis: int | None = None
    image: bool | None = None
    footer: int | None = None
    time: str | int | None = None
    by: str | int | None = None
    missing: float | None = None
    unit: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        for name, words in (("delimiter", _DELIMITERS), ("decimal", _DECIMALS)):
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, words.get(value, value))
        allowed = {
            "delimiter": lambda value: isinstance(value, str) and len(value) == 1 and value not in '"\n\r',
            "decimal": lambda value: value in (".", ","),
            "header": lambda value: isinstance(value, bool),
            "skip": lambda value: type(value) is int and value >= 0,
            "encoding": lambda value: isinstance(value, str) and value,
            "axis": lambda value: type(value) is int and value in (0, 1, -1),
            "image": lambda value: isinstance(value, bool),
            "footer": lambda value: type(value) is int and value >= 0,
            "missing": lambda value: type(value) in (int, float),
            "unit": lambda value: isinstance(value, str),
            **dict.fromkeys(("time", "by", "sheet"), lambda value: type(value) in (str, int) and value),
        }
        for name, value in self.given().items():
            if not allowed[name](value):
                raise ValueError(f"{name} can't be {value!r} ({MEANINGS[name]})")
        if self.image and self.axis is not None:
            raise ValueError("an image has no time axis; give either image or axis")

    def given(self) -> dict[str, Any]:
        """Give the options that are set, by name."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value is not None}
