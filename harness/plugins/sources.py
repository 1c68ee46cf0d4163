"""The source of a plugin and of the local modules that it imports: finding it, and importing from it.

Modules beside a plugin live in a private package named after their content. So a user's `methods.py`
never meets ours, two plugins can each have a `helpers.py`, and an edited file is never served stale.
"""

import ast
import builtins
import hashlib
import linecache
import pickle
import site
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, find_spec, resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

from harness.core.registry import Source
from harness.plugins import scratch
from harness.startup import PACKAGES, ROOT

PRIVATE_PREFIX = "_peelbench_plugin_"
_STUB = """
import importlib, pathlib, pickle, sys
from harness.plugins.sources import install

install(pickle.loads(pathlib.Path(__file__).with_suffix(".pickle").read_bytes()))
del sys.modules[__name__]
importlib.import_module(__name__)
"""

Sources = dict[str, Source]
Locator = Callable[[str], Path | None]


def scan(names: Iterable[str], locate: Locator) -> Sources:
    """The modules among `names`, and among all they import, that `locate` finds."""
    found: Sources = {}
    seen: set[str] = set()
    waiting = list(names)
    while waiting:
        name = waiting.pop()
        if not name or name in seen:
            continue
        seen.add(name)
        if path := locate(name):
            found[name] = Source(str(path), decode_source(path.read_bytes()))
            waiting += [name.rpartition(".")[0], *imported_names(name, found[name])]
    return found


def imported_names(name: str, source: Source) -> Iterator[str]:
    """All that the module may import, inside functions too. Some are attributes, not modules."""
    package = name if _is_package(source) else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(source.text, source.path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = node.module or ""
            if node.level:
                try:
                    base = resolve_name("." * node.level + base, f"_.{package}".rstrip("."))[2:]
                except ImportError:
                    continue
            yield base
            yield from (f"{base}.{alias.name}".lstrip(".") for alias in node.names)


def in_folders(folders: Sequence[Path]) -> Locator:
    def locate(name: str) -> Path | None:
        stems = (folder.joinpath(*name.split(".")) for folder in folders)
        options = (path for stem in stems for path in (stem / "__init__.py", Path(f"{stem}.py")))
        return next((path for path in options if path.is_file() and not _is_ours(path)), None)

    return locate


def on_import_path(name: str) -> Path | None:
    """Where Python would find the module, without importing it or its parents."""
    file = getattr(sys.modules.get(name), "__file__", None)
    if file:
        return Path(file) if file.endswith(".py") and Path(file).is_file() else None
    top = name.partition(".")[0]
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return None
    places = spec and (spec.submodule_search_locations or [spec.origin or ""])
    return in_folders([Path(place).parent for place in places])(name) if places else None


def if_local(name: str) -> Path | None:
    """Like `on_import_path`, for modules that are neither installed nor ours."""
    path = None if name == "__main__" else on_import_path(name)
    if path is None or _is_ours(path) or any(map(path.resolve().is_relative_to, _library_folders())):
        return None
    return path


def digest(sources: Mapping[str, Source], *more: object) -> str:
    """A hash of content alone, so that moving a folder changes nothing."""
    content = [sorted(source.text for source in sources.values()), more]
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


def install(sources: Sources) -> None:
    """Make these modules importable from memory, ahead of any file."""
    if _IMPORTER not in sys.meta_path:
        sys.meta_path.insert(0, _IMPORTER)
    _IMPORTER.sources |= sources
    for name in sources:
        while name := name.rpartition(".")[0]:
            _IMPORTER.parents.add(name)


def offer_to_subprocesses(sources: Sources) -> None:
    """Let the processes of joblib and multiprocessing import these modules, which are only in memory.

    Those processes inherit `sys.path`. There each top-level name gets a stub, which installs the sources.
    """
    if not sources:
        return
    with suppress(OSError):
        folder = scratch.folder() / "modules"
        folder.mkdir(exist_ok=True)
        for top in {name.partition(".")[0] for name in sources}:
            (folder / f"{top}.pickle").write_bytes(pickle.dumps(sources))
            (folder / f"{top}.py").write_text(_STUB, "utf-8")
        if str(folder) not in sys.path:
            sys.path.append(str(folder))


@cache
def _library_folders() -> list[Path]:
    paths = sysconfig.get_paths()
    folders = [paths["stdlib"], paths["platstdlib"], *site.getsitepackages(), site.getusersitepackages()]
    return [Path(folder).resolve() for folder in folders]


def _is_ours(path: Path) -> bool:
    return any(path.resolve().is_relative_to(ROOT / package) for package in PACKAGES)


def _is_package(source: Source) -> bool:
    return Path(source.path).name == "__init__.py"


class _Importer:
    def __init__(self) -> None:
        self.sources: Sources = {}
        self.parents: set[str] = set()

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        source = self.sources.get(name)
        if source is None:
            return ModuleSpec(name, None, is_package=True) if name in self.parents else None
        spec = ModuleSpec(name, self, origin=source.path)  # type: ignore[arg-type]
        spec.has_location = True
        if _is_package(source):
            spec.submodule_search_locations = [str(Path(source.path).parent)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        lines = source.text.splitlines(keepends=True)
        linecache.cache[source.path] = (len(source.text), None, lines, source.path)
        package = module.__name__.partition(".")[0]
        if package.startswith(PRIVATE_PREFIX):
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import_within(package)}
        exec(compile(source.text, source.path, "exec", dont_inherit=True), vars(module))
        vars(module).update(source.values)

    def _import_within(self, package: str) -> Callable[..., ModuleType]:
        """An `__import__` that prefers the modules of a private package."""

        def private_import(
            name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
        ) -> ModuleType:
            top = f"{package}.{name.partition('.')[0]}"
            if level or (top not in self.sources and top not in self.parents):
                return __import__(name, globals, locals, fromlist, level)
            module = __import__(f"{package}.{name}", globals, locals, fromlist)
            return module if fromlist else sys.modules[top]

        return private_import


_IMPORTER = _Importer()
