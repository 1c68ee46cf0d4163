"""What `import harness` does: keep users' files from shadowing ours, and attach `cube.bench` lazily."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("harness", "methods", "signals")


def path_without_current_folder() -> list[str]:
    """`sys.path` less the current folder, unless that is where this package lives."""
    here = os.path.realpath(os.curdir)
    return [entry for entry in sys.path if here == str(ROOT) or os.path.realpath(entry) != here]


def secure_import_path() -> None:
    """As a command, drop the current folder from the path. As a library, name a file that is in the way."""
    if sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)].removeprefix("-m") == "harness":
        sys.path[:] = path_without_current_folder()
    for package in PACKAGES[1:]:
        spec = find_spec(package)
        if spec and spec.origin and Path(spec.origin).resolve().parent != ROOT / package:
            raise ImportError(
                f"{spec.origin} hides peelbench's own package '{package}'. Rename it (to my_{package}, "
                "say), or start Python with -P to keep its folder off the import path."
            )


def import_after(trigger: str, follower: str) -> None:
    """Import `follower` as soon as `trigger` has been imported, which may be now or never."""
    if trigger in sys.modules:
        import_module(follower)
    else:
        sys.meta_path.insert(0, _Follower(trigger, follower))


class _Follower:
    """Stays on `sys.meta_path` to the end: a package may be probed many times before it is imported."""

    def __init__(self, trigger: str, follower: str) -> None:
        self._trigger, self._follower = trigger, follower

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != self._trigger:
            return None
        others = (finder for finder in sys.meta_path if not isinstance(finder, _Follower))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def execute_and_follow(module: ModuleType) -> None:
                execute(module)
                import_module(self._follower)

            spec.loader.exec_module = execute_and_follow  # type: ignore[method-assign]
        return spec
