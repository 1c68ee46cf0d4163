"""What `import harness` does: keep users' files from shadowing ours."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("harness", "methods", "signals")


def path_without_current_folder() -> list[str]:
    """`sys.path` less the current folder, unless that is where this package lives."""
    here = os.path.realpath(os.curdir)
    return [entry for entry in sys.path if here == str(ROOT) or os.path.realpath(entry) != here]


def is_command() -> bool:
    """Whether this process is our own command, and not a user's program that imports the package."""
    if sys.argv[:1] == ["-m"]:
        return sys.orig_argv[-len(sys.argv)].removeprefix("-m") == "harness"
    return bool(sys.argv) and Path(sys.argv[0]).name in ("peelbench", "peelbench.exe")


def secure_import_path() -> None:
    """As a command, drop the current folder from the path. As a library, name a file that is in the way."""
    if is_command():
        sys.path[:] = path_without_current_folder()
    for package in PACKAGES[1:]:
        spec = find_spec(package)
        if spec and spec.origin and Path(spec.origin).resolve().parent != ROOT / package:
            raise ImportError(
                f"{spec.origin} hides peelbench's own package '{package}'. Rename it (to my_{package}, "
                "say), or start Python with -P to keep its folder off the import path."
            )
