"""The errors that reach users as a message, with no traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A setting, a name or a file was refused before any work. The command then exits with status 2.

    Examples
    --------
    >>> try:
    ...     harness.run("quick", reps=-1)
    ... except harness.InputError as error:
    ...     print("reps" in str(error))
    True
    """


class RunError(RuntimeError):
    """A run could not go on, or a cube is damaged. What was finished is kept. The exit status is 1."""


def unknown(what: str, name: object, known: Iterable[str], where: str = "", see: str = "") -> InputError:
    """The error for a name that isn't among `known`, with the nearest one that is."""
    names = list(known)
    by_case = {option.lower(): option for option in names}
    nearest = difflib.get_close_matches(str(name).lower(), by_case, n=1, cutoff=0.55)
    parts = [f"unknown {what} {name!r}{f' in {where}' if where else ''}."]
    if nearest:
        parts.append(f"Did you mean {by_case[nearest[0]]!r}?")
    if see:
        parts.append(see)
    elif not nearest:
        parts.append(f"Choose from: {', '.join(names)}." if names else f"No {what} is taken there.")
    return InputError(" ".join(parts))


def describe(error: BaseException) -> str:
    """An exception's type and message on one line."""
    text = " ".join(str(error).split())
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
