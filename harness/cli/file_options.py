"""The options that say how to read a file, which `denoise` and `inspect` share."""

from argparse import ArgumentTypeError

from harness.cli.parser import Parser


def add_file_options(parser: Parser) -> None:
    add = parser.add_argument_group("for files that are ambiguous").add_argument
    add("--delimiter", help="between a table's cells: comma, semicolon, tab, space or one character")
    add("--decimal", help="a table's decimal mark: point or comma")
    add("--header", type=_flag, nargs="?", const=True, metavar="true|false", help="the first row holds names")
    add("--skip", type=int, metavar="LINES", help="lines to pass over at the top of a table")
    add("--footer", type=int, metavar="ROWS", help="rows to pass over at the bottom; 0 if none is a footer")
    add("--encoding", help="of a table's text, such as cp1251 or gbk")
    add("--time", metavar="COLUMN[:UNIT]", help="a table's axis: a name, or its place from 1, as in 1:ms")
    add("--by", metavar="COLUMN|none", help="the column whose labels part a table's rows into signals")
    add("--missing", type=float, metavar="NUMBER", help="marks a gap in a table, such as -999")
    add("--unit", metavar="TEXT", help="of the signals, in place of the file's")
    add("--sheet", help="of a workbook: a name, or its place from 1")
    add("--axis", type=int, help="the time axis of a matrix: 0 if each column is a channel, 1 if each row is")
    add("--image", type=_flag, nargs="?", const=True, metavar="true|false", help="a matrix is an image")


def _flag(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ArgumentTypeError(f"expected true or false, not {text!r}")
    return text.lower() == "true"
