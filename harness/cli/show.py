"""Print a cube's grid, progress, failures, provenance and scores. It works during a run too.

With any option, it prints a table and nothing else: by default each method's mean over all conditions.
"""

import sys
from argparse import Namespace
from typing import TYPE_CHECKING

from harness.cli.parser import Parser

if TYPE_CHECKING:
    import xarray as xr


def main(arguments: list[str]) -> int:
    parser = _parser()
    given = parser.parse_args(arguments)
    from harness.cli.scores import score_table
    from harness.cube.overview import overview
    from harness.cube.reading import open_cube

    cube = open_cube(given.cube)
    if _wants_paper_table(cube, given, parser):
        from harness.analysis.query import select

        metrics = given.metric.split(",") if given.metric and given.metric not in cube else given.metric
        part = select(cube, given.where)
        print(part.bench.paper_table(given.format or "text", metrics=metrics or (), digits=given.digits))
    elif any(value != parser.get_default(name) for name, value in vars(given).items() if name != "cube"):
        print(_table(cube, given))
    else:
        print(overview(cube), score_table(cube), sep="\n\n")
    return 0


def _wants_paper_table(cube: "xr.Dataset", given: Namespace, parser: Parser) -> bool:
    """It is asked for with --paper, or is what a benchmark gives as LaTeX or Markdown by default."""
    from harness.analysis.paper_table import is_benchmark

    its_own = ("cube", "paper", "format", "metric", "where", "digits", "tune")
    others = [
        name
        for name, value in vars(given).items()
        if name not in its_own and value != parser.get_default(name)
    ]
    if given.paper and others:
        parser.error(f"--paper has a layout of its own, and takes no --{others[0]}")
    return bool(given.paper or (given.format in ("latex", "markdown") and not others and is_benchmark(cube)))


def _parser() -> Parser:
    def names(text: str) -> list[str]:
        return text.split(",")

    parser = Parser("show", __doc__)
    parser.add_argument("cube", metavar="CUBE")
    parser.add_argument("--format", choices=["text", "csv", "markdown", "latex"], help="text by default")
    parser.add_argument("--metric", metavar="NAME", help="snr_out by default")
    parser.add_argument(
        "--where", action="append", default=[], metavar="DIM=LABELS", help="a slice, such as signal=ecg,eeg"
    )
    dims = parser.add_mutually_exclusive_group()
    for option, purpose in (("--by", "keep these, average the rest"), ("--over", "average only these")):
        dims.add_argument(option, action="extend", type=names, default=[], metavar="DIMS", help=purpose)
    question = parser.add_mutually_exclusive_group()
    question.add_argument("--rank", action="store_true", help="ranks, and who is tied with the best")
    question.add_argument("--compare", nargs=2, metavar=("A", "B"), help="the paired difference A minus B")
    question.add_argument("--paper", action="store_true", help="the table for a paper")
    parser.add_argument("--columns", metavar="DIM", help="one column for each label of this dimension")
    parser.add_argument("--digits", type=int, metavar="N", help="decimals; by default to suit the errors")
    return parser


def _table(cube: "xr.Dataset", given: Namespace) -> str:
    from harness.analysis.query import averaged, select
    from harness.analysis.scores import at_hand
    from harness.analysis.verdict import unscored

    metric = "snr_out" if given.metric is None else given.metric
    cube = select(cube, given.where)
    over = averaged(cube, [*given.by, *filter(None, [given.columns])], given.over)
    cube = at_hand(cube, metric)
    if given.compare:
        result = cube.bench.compare(*given.compare, metric, over, skip_empty=True)
        cube = cube.sel(denoiser=given.compare)
    else:
        result = (cube.bench.rank if given.rank else cube.bench.summary)(metric, over, skip_empty=True)
    table = result.bench.table(given.format or "text", columns=given.columns, digits=given.digits)
    empty, conditions = unscored(cube, metric)
    if empty and over:
        print(
            f"Left out of the averages, for lack of any score: {empty:,} of {conditions:,} conditions.",
            file=sys.stderr,
        )
    return str(table)
