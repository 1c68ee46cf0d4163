"""Print a cube's grid, progress, failures, provenance and scores. It works during a run too.

With any option, it prints a table and nothing else: by default each method's mean over all conditions.
On a data set, errors are across its groups, and the metric is the first of the sweep's.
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
    parser.add_argument(
        "--metric",
        metavar="NAME",
        help="by default snr_out, or a data set's first metric; with --paper, also several, as in psnr,ssim",
    )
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
    question.add_argument("--tails", action="store_true", help="the median, the worst 5%% and the worst too")
    question.add_argument("--verdict", action="store_true", help="the ranking with its headline, as text")
    parser.add_argument(
        "--across", metavar="NAME", help="errors across signal or group; rep for those of the draws alone"
    )
    parser.add_argument("--tune", action="store_true", help="make one tuned method of each one's variants")
    parser.add_argument(
        "--margin",
        type=float,
        metavar="X",
        help="under this, methods are equal in practice; 0.1 dB by default",
    )
    parser.add_argument("--columns", metavar="DIM", help="one column for each label of this dimension")
    parser.add_argument("--digits", type=int, metavar="N", help="decimals; by default to suit the errors")
    return parser


def _table(cube: "xr.Dataset", given: Namespace) -> str:
    from harness.analysis import headline, statistics
    from harness.analysis.groups import Groups
    from harness.analysis.query import averaged, select
    from harness.analysis.ranking import rank
    from harness.analysis.sample_size import sample_size
    from harness.analysis.scores import at_hand
    from harness.analysis.verdict import unscored
    from harness.cli.scores import verdict_table
    from harness.errors import InputError

    metric = headline.default_metric(cube) if given.metric is None else given.metric
    in_words = given.verdict or (given.margin is not None and not given.compare)
    if in_words and any([given.by, given.over, given.columns, given.rank, given.tails, given.format]):
        raise InputError(
            "the verdict is text about the whole cube. Narrow it with --where, or drop --margin."
        )
    cube = select(_tuned(cube, given, metric, in_words), given.where)
    over = averaged(cube, [*given.by, *filter(None, [given.columns])], given.over)
    across = given.across or (headline.default_across(cube) if "signal" in over else None)
    across = None if across == "rep" else across
    cube, averages = at_hand(cube, metric)
    if in_words:
        return verdict_table(headline.Headline(averages, metric, across, given.margin))
    if across:
        groups = Groups.of(cube, across)
        if groups.dim in (*given.by, given.columns):
            raise InputError(f"{groups.dim} can't be kept, since --across {across} averages it.")
        _note(f"By {metric}, with errors across {groups.noun}s. --across rep gives those of the draws alone.")
        _note(groups.caution())
    question = metric, over, True, across
    if given.compare:
        first, second = given.compare
        result = statistics.compare(cube, first, second, *question).compute()
        cube = cube.sel(denoiser=list(dict.fromkeys(given.compare)))
        if result["diff"].size == 1 and (result["low"] < 0 < result["high"]).all():
            margin = headline.margin_for(cube, metric, float(cube[metric].mean()), given.margin)
            _note(str(sample_size(cube, first, second, metric, across, margin)))
    else:
        result = (rank if given.rank else statistics.summary)(cube, *question)
        result = result.assign(statistics.tails(cube, *question) if given.tails else {})
    table = result.bench.table(given.format or "text", columns=given.columns, digits=given.digits)
    empty, conditions = unscored(cube[metric])
    if empty and over:
        _note(f"Left out of the averages, for lack of any score: {empty:,} of {conditions:,} conditions.")
    return str(table)


def _tuned(cube: "xr.Dataset", given: Namespace, metric: str, in_words: bool) -> "xr.Dataset":
    """Tune before any slice is taken, so that a signal's choice is the same in every table."""
    from harness.analysis import headline, tuning

    named = any(
        label in words for label in tuning.families(cube) for words in given.where + (given.compare or [])
    )
    if not (given.tune or named):
        of_methods = any(words.startswith("denoiser=") for words in given.where)
        return headline.tuned_by_default(cube) if in_words and not of_methods else cube
    by = headline.default_metric(cube) if metric == headline.TIME else metric
    cube = tuning.tune(cube, by, "group" if given.across in (None, "rep") else given.across)
    for note in [] if in_words else [tuning.fairness(cube), *tuning.edge_warnings(cube)]:
        _note(note)
    return cube


def _note(text: str) -> None:
    from harness.analysis.wording import printable

    if text:
        print(printable(text), file=sys.stderr)
