"""Denoise a recording or an image, or many. The format of OUT follows its extension."""

import logging
import warnings
from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from harness.cli.file_options import add_file_options
from harness.cli.parser import Parser
from harness.core.paths import user_path
from harness.errors import InputError

if TYPE_CHECKING:
    from harness.denoising.files import Job
    from harness.denoising.recipe import Recipe

_SETTINGS = ("wavelet", "level", "rule", "mode", "sigma")
log = logging.getLogger(__name__)


def main(arguments: list[str]) -> int:
    given = _parser().parse_intermixed_args(arguments)
    from harness.config.file_items import read_options
    from harness.core import values
    from harness.denoising.files import Job
    from signals.datasets import split_pattern

    job = Job(
        user_path(given.source[0]),
        user_path(given.target),
        read_options(vars(given)),
        given.channel,
        None if given.rate is None else values.positive("--rate", given.rate),
        None if given.plot is None else user_path(given.plot),
        given.overwrite,
        given.gaps,
    )
    with values.refusing(f"can't denoise {job.source}"):
        try:
            many = len(given.source) > 1 or given.to or split_pattern(job.source)
        except OSError as error:
            raise ValueError(error.strerror) from error
    # A shell may expand a pattern to one file.
    many = many or given.target.endswith(("/", "\\"))
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: log.warning("warning: %s", message)
        return _denoise_many(given, job) if many else _denoise_one(job, _recipe(given))


def _recipe(given: Namespace) -> "Recipe":
    from harness.denoising.recipe import prepare
    from harness.plugins.loading import load_plugins

    load_plugins(given.plugin)
    return prepare(given.method, {key: getattr(given, key) for key in _SETTINGS}, _parameters(given))


def _denoise_one(job: "Job", recipe: "Recipe") -> int:
    from harness.analysis.wording import printable
    from harness.denoising.files import denoise_file

    report = denoise_file(job, recipe)
    for warning in report.warnings:
        log.warning("warning: %s.", printable(warning))
    lines = map(printable, [f"Read: {report.read}", *report.lines])
    print(f"Method: {recipe.method.label}", *lines, f"Wrote: {job.target}", sep="\n")
    if job.figure:
        print(f"Plot: {job.figure}")
    return 0


def _denoise_many(given: Namespace, template: "Job") -> int:
    from harness.analysis.wording import printable
    from harness.core import values
    from harness.denoising.folders import denoise_files, plan_jobs

    workers = None if given.jobs is None else values.integer("--jobs", given.jobs, low=1, high=61)
    jobs = plan_jobs(given.source, template, given.to)
    print(f"Method: {_recipe(given).method.label}", flush=True)
    outcomes = denoise_files(jobs, partial(_recipe, given), workers)
    for outcome in sorted(outcomes, key=lambda each: each.job.source):
        if outcome.read:
            print(printable(f"{outcome.job.source}: {outcome.read}"))
    failed = sorted(str(each.job.source) for each in outcomes if each.error)
    print(f"Wrote: {len(jobs) - len(failed):,} of {len(jobs):,} files in {template.target}")
    if failed:
        print(f"Failed: {', '.join(failed)}")
    return int(bool(failed))


def _parser() -> Parser:
    parser = Parser("denoise", __doc__)
    add = parser.add_argument
    add(
        "source",
        metavar="IN",
        nargs="+",
        help="a recording or an image; or a folder, a pattern, several files",
    )
    add(
        "target",
        metavar="OUT",
        help="ends in csv, tsv, txt, npy, npz, mat, wav, flac, edf, bdf, hea, png, jpg, bmp or tif; "
        "for many files, a folder",
    )
    add(
        "--channel",
        action="append",
        default=[],
        help="a name, or a number from 0; a,b for several; default all",
    )
    add("--plot", metavar="FILE", help="also draw input and estimate, as PNG, PDF or SVG")
    add("--overwrite", action="store_true", help="replace OUT and the plot if they exist")
    add("--rate", type=float, help="in Hz, in place of the file's; for a method or a format that needs it")
    add(
        "--gaps",
        choices=("keep", "fill", "raise"),
        default="keep",
        help="gaps stay gaps (default), are interpolated, or are refused",
    )
    add = parser.add_argument_group("the method").add_argument
    add("--method", help="a name from `python -m harness list`; default adaptive, or peel_c15 with --rule")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="one of the method's own parameters")
    add(
        "--plugin",
        action="append",
        default=[],
        metavar="FILE",
        help="a file or module that registers methods",
    )
    add("--wavelet", help="a discrete wavelet of PyWavelets; default sym8")
    add("--level", type=int, help="levels of the transform; default 5, or as many as fit; adaptive picks")
    add("--rule", help="for a threshold: soft (default), hard or garrote")
    add("--mode", help="how the ends are extended; default symmetric, and sweeps use periodization")
    add("--sigma", type=float, help="a known noise level, in the file's units")
    add = parser.add_argument_group("for many files").add_argument
    add("--to", metavar="EXTENSION", help="the format to write; default each file's own")
    add(
        "--jobs", type=int, metavar="N", help="processes; default one for each core, or fewer for little work"
    )
    add_file_options(parser)
    return parser


def _parameters(given: Namespace) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for word in given.set:
        name, _, text = word.partition("=")
        if not name or not text:
            raise InputError(f"--set takes NAME=VALUE, not {word!r}.")
        if name in _SETTINGS or name in parameters:
            raise InputError(f"give {name} once{f', as --{name}' if name in _SETTINGS else ''}.")
        parameters[name] = _steps(text) if (given.method, name) == ("chain", "steps") else _value(text)
    return parameters


def _steps(text: str) -> Any:
    from harness.config.overrides import parse_overrides

    return parse_overrides([f"methods={text}"])["methods"]


def _value(text: str) -> Any:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return {"true": True, "false": False, "null": None}.get(text.lower(), text)
