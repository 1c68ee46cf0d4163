"""Make the paper's table and figures again, and score its claims. What is there already is reused."""

from collections.abc import Sequence
from pathlib import Path

from harness.cli.parser import Parser
from harness.config.overrides import parse_overrides
from harness.core.paths import user_path
from harness.errors import InputError
from harness.paper import paper
from harness.paper.request import Request

KEYS = ("reps", "seed", "out", "cluster", "workers")


def main(arguments: list[str]) -> int:
    parser = Parser("reproduce", __doc__)
    parser.add_argument("words", nargs="*", metavar="key=value", help=f"{', '.join(KEYS)} or cluster.KEY")
    parser.add_argument("--out", metavar="DIR", help="the folder to write; outputs/reproduce by default")
    parser.add_argument(
        "--cube", metavar="PATH", help="a cube of the paper sweep to read; outputs/paper.zarr by default"
    )
    given = parser.parse_intermixed_args(arguments)
    request = parse_request(given.words, given.out, given.cube)
    from harness.paper.reproduction import reproduce

    print(reproduce(request))
    return 0


def parse_request(words: Sequence[str], out: str | None = None, cube: str | None = None) -> Request:
    if any(word.lstrip("+").startswith("cube=") for word in words):
        raise InputError("cube= is not a key. Name the cube with --cube PATH.")
    settings = parse_overrides(words)
    for key in settings:
        if key not in KEYS and not key.startswith("cluster."):
            raise InputError(
                f"reproduce follows the paper's protocol and takes no {key}, only {', '.join(KEYS)}. "
                "For a study of your own, start from `python -m harness +sweep=paper`."
            )
    if out is not None and "out" in settings:
        raise InputError("the folder is given twice, by --out and by out=. Keep one.")
    folder = settings.pop("out", out)
    reps = settings.pop("reps", paper.REPS)
    if isinstance(reps, float) and reps.is_integer():
        reps = int(reps)
    if not isinstance(reps, int) or reps < 2:
        raise InputError(f"reps must be a whole number of at least 2, for the error bars, not {reps!r}.")
    seed = settings.pop("seed", 0)
    return Request(
        out=_path("out", "outputs/reproduce" if folder is None else folder),
        cube=None if cube is None else _path("--cube", cube),
        reps=reps,
        seed=int(seed) if isinstance(seed, float) and seed.is_integer() else seed,
        cluster=settings,
    )


def _path(what: str, text: object) -> Path:
    if not isinstance(text, str) or not text:
        raise InputError(f"{what} must be a path, not {text!r}.")
    return user_path(text)
