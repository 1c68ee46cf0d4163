"""What the command was asked for, checked before anything heavy is imported."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness.config.overrides import parse_overrides
from harness.errors import InputError
from harness.paths import user_path
from harness.reproduce import paper

KEYS = ("reps", "seed", "out", "cluster", "workers")
DEFAULT_CUBE = Path("outputs/paper.zarr")


@dataclass(frozen=True)
class Request:
    """`cube` is None unless one was named. `cluster` has the keys that say where the sweeps run."""

    out: Path
    cube: Path | None = None
    reps: int = paper.REPS
    seed: int = 0
    cluster: dict[str, Any] = field(default_factory=dict)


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
