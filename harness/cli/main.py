"""The entry point. It imports nothing heavy until it knows what was asked for."""

import gc
import os
import re
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from harness.config.keys import KEYS
from harness.core.messages import shown
from harness.errors import InputError, RunError, unknown
from harness.version import __version__

_QUOTED = re.compile(r"'[+~]*[\w.]+=")
COMMANDS = {
    "list": ("[plugins=FILE]", "the methods, signals, noises, metrics and sweeps"),
    "show": ("CUBE", "a cube's grid, progress, failures, provenance and scores"),
    "report": ("CUBE", "write a cube's report as one HTML file"),
    "reproduce": ("", "the paper's table and figures, and a scorecard of its claims"),
    "denoise": ("IN OUT", "denoise a recording, an image, or a folder of them"),
    "inspect": ("FILE", "say how a recording or an image is read"),
    "merge": ("A B --out C", "join cubes"),
    "verify": ("CUBE", "list a cube's missing and corrupt chunks"),
    "check": ("PLUGIN", "run a plugin through the contract"),
}


def command() -> int:
    """`main` for a process of its own. Imports leave no garbage, so looking for it there is time lost."""
    gc.set_threshold(100_000)
    try:
        return main(sys.argv[1:])
    finally:
        gc.freeze()


def main(arguments: Sequence[str]) -> int:
    """Returns the exit status."""
    words = _without_single_quotes(arguments)
    # SIGINT too, since a script that starts the command in the background leaves it ignored.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows would write to a pipe or a file in a code page that lacks most labels' letters.
            is_legacy = sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_legacy else None, errors="backslashreplace")
    try:
        with shown():
            status = _dispatch(words)
        sys.stdout.flush()
        return status
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print(
            "Interrupted. What was finished is kept, and the same command goes on from there.",
            file=sys.stderr,
        )
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _without_single_quotes(arguments: Sequence[str]) -> list[str]:
    """cmd.exe passes 'key=[a, b]' on with its quotes, and splits it at the space."""
    words: list[str] = []
    for word in arguments:
        is_open = words and _QUOTED.match(words[-1]) and not words[-1].endswith("'")
        words.append(f"{words.pop()} {word}" if is_open else word)
    return [word[1:-1] if _QUOTED.match(word) and word.endswith("'") else word for word in words]


def _dispatch(words: list[str]) -> int:
    if words and words[0] in COMMANDS:
        return int(import_module(f"harness.cli.{words[0]}").main(words[1:]))
    if not words or {"-h", "--help"} & set(words):
        print(_help())
        return 0
    if "--version" in words:
        print(f"peelbench {__version__}")
        return 0
    if "=" not in words[0] and not words[0].startswith(("-", "~")):
        raise unknown("command", words[0], COMMANDS, see="A sweep is run with +sweep=NAME; see --help.")
    return int(import_module("harness.cli.run").main(words))


def _help() -> str:
    commands = (f"  {f'{name} {usage}':<22}{purpose}" for name, (usage, purpose) in COMMANDS.items())
    keys = (f"  {key:<14}{meaning}" for key, meaning in KEYS.items())
    return "\n".join(
        [
            "peelbench: which denoiser is better, by how much, and under which noise?",
            "",
            "usage: python -m harness [+sweep=NAME_OR_FILE] [key=value ...] [--config-dir DIR] [--cfg job]",
            "       python -m harness COMMAND [--help]",
            "",
            "examples:",
            "  python -m harness +sweep=paper",
            "  python -m harness +sweep=quick 'methods=[sure,median]' 'plugins=[my_methods.py]' reps=50",
            "",
            "commands:",
            *commands,
            "",
            "keys:",
            *keys,
            "",
            "exit status: 0 done, 1 cells failed or the run could not go on, 2 bad input, 130 interrupted",
        ]
    )
