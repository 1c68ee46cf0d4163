"""Denoise a recording or an image. The format of OUT follows its extension."""

import logging
import warnings
from argparse import ArgumentTypeError, Namespace
from typing import Any

from harness.cli.parser import Parser
from harness.core.paths import user_path
from harness.errors import InputError

_SETTINGS = ("wavelet", "level", "rule", "mode", "sigma")
log = logging.getLogger(__name__)


def main(arguments: list[str]) -> int:
    given = _parser().parse_intermixed_args(arguments)
    from harness.config.file_items import read_options
    from harness.core import values
    from harness.denoising.files import Job, denoise_file
    from harness.denoising.recipe import prepare
    from harness.plugins.loading import load_plugins

    job = Job(
        user_path(given.source),
        user_path(given.target),
        read_options(vars(given)),
        given.channel,
        None if given.rate is None else values.positive("--rate", given.rate),
        None if given.plot is None else user_path(given.plot),
        given.overwrite,
    )
    load_plugins(given.plugin)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: log.warning("warning: %s", message)
        recipe = prepare(given.method, {key: getattr(given, key) for key in _SETTINGS}, _parameters(given))
        lines = denoise_file(job, recipe)
    print(f"Method: {recipe.method.label}", *lines, f"Wrote: {job.target}", sep="\n")
    if job.figure:
        print(f"Plot: {job.figure}")
    return 0


def _parser() -> Parser:
    parser = Parser("denoise", __doc__)
    add = parser.add_argument
    add("source", metavar="IN", help="a table, NPY, NPZ, MAT, WAV, EDF, BDF, WFDB record, PNG, TIFF or JPEG")
    add("target", metavar="OUT", help="ends in csv, tsv, txt, npy, npz, mat, wav, edf, bdf, png or tif")
    add(
        "--channel",
        action="append",
        default=[],
        help="a name, or a number from 0; a,b for several; default all",
    )
    add("--plot", metavar="FILE", help="also draw input and estimate, as PNG, PDF or SVG")
    add("--overwrite", action="store_true", help="replace OUT and the plot if they exist")
    add("--rate", type=float, help="in Hz, for a method that needs it, or a WAV or EDF from another format")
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
    add = parser.add_argument_group("for files that are ambiguous").add_argument
    add("--delimiter", help="between a table's cells: comma, semicolon, tab, space or one character")
    add("--decimal", help="a table's decimal mark: point or comma")
    add("--header", type=_flag, nargs="?", const=True, metavar="true|false", help="the first row holds names")
    add("--skip", type=int, metavar="LINES", help="lines to pass over at the top of a table")
    add("--encoding", help="of a table's text, such as cp1251 or gbk")
    add("--axis", type=int, help="the time axis of a matrix: 0 if each column is a channel, 1 if each row is")
    add("--image", type=_flag, nargs="?", const=True, metavar="true|false", help="a matrix is an image")
    return parser


def _flag(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ArgumentTypeError(f"expected true or false, not {text!r}")
    return text.lower() == "true"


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
