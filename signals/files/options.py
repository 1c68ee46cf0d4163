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
    """None leaves a choice to the reader. `MEANINGS` describes each."""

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
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value is not None}
