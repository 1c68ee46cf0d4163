"""Loading plugins from files, module names and entry points."""

import inspect
import logging
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from harness.core import registry
from harness.core.names import ROLES
from harness.core.paths import user_path
from harness.core.registry import Entry, Origin
from harness.errors import InputError, describe
from harness.plugins import sources

log = logging.getLogger(__name__)
_installed: dict[str, list[Entry[Any]]] = {}
"""What each installed module registered when it was imported."""


def load_plugins(plugins: Sequence[str] = ()) -> list[Entry[Any]]:
    """Load the installed plugins and the named ones. Returns what the named ones register."""
    _load_entry_points()
    loaded: dict[tuple[str, str], Entry[Any]] = {}
    for plugin in plugins:
        found = _load(plugin)
        if not found:
            raise InputError(
                f"the plugin {plugin} registers nothing. Decorate a function with @harness.register_*."
            )
        for entry in found:
            earlier = loaded.get((entry.role, entry.name), entry)
            if _place(earlier) != _place(entry):
                log.warning(
                    "warning: the %s %r is registered twice. The one in %s is used, and not that in %s.",
                    entry.role, entry.name, _place(entry), _place(earlier),
                )  # fmt: skip
            loaded[entry.role, entry.name] = entry
    return list(loaded.values())


@cache
def _load_entry_points() -> None:
    for point in metadata.entry_points(group="peelbench.plugins"):
        try:
            _load_installed(point.module)
        except InputError as error:
            log.warning("warning: %s", error)


def _load(plugin: str) -> list[Entry[Any]]:
    path = user_path(plugin)
    if plugin.endswith(".py") or path.name != plugin:
        if not (path.is_file() or (path / "__init__.py").is_file()):
            raise InputError(f"the plugin {plugin} does not exist.")
        return _load_file(plugin, path / "__init__.py" if path.is_dir() else path)
    if found := sources.in_folders([Path.cwd()])(plugin) or sources.if_local(plugin):
        return _load_file(plugin, found)
    return _load_installed(plugin)


def _load_file(plugin: str, path: Path) -> list[Entry[Any]]:
    path = path.resolve()
    root = next(folder for folder in path.parents if not (folder / "__init__.py").is_file())
    parts = (path.parent if path.name == "__init__.py" else path.with_suffix("")).relative_to(root).parts
    name = ".".join(part.replace(".", "_") for part in parts)
    nearby = sources.in_folders([path.parent, root, Path.cwd()])
    with _reporting(plugin) as found:
        private = sources.scan([name], lambda module: path if module == name else nearby(module))
        package = sources.PRIVATE_PREFIX + sources.digest(private, str(path))
        shipped = {f"{package}.{module}": source for module, source in private.items()}
        for stale in [module for module in sys.modules if module.partition(".")[0] == package]:
            del sys.modules[stale]
        sources.install(shipped)
        import_module(f"{package}.{name}")
        # Only now, because the plugin may have put further folders on the import path.
        wanted = {each for module in private for each in sources.imported_names(module, private[module])}
        own = {module.partition(".")[0] for module in private}
        shipped |= sources.scan((m for m in wanted if m.partition(".")[0] not in own), sources.if_local)
    sources.offer_to_subprocesses({name: each for name, each in shipped.items() if name.startswith(package)})
    origin = Origin(plugin, str(path), f"{package}.{name}", shipped, sources.digest(shipped))
    return registry.attribute(found, origin)


def _load_installed(module: str) -> list[Entry[Any]]:
    package = module.partition(".")[0]

    def locate(name: str) -> Path | None:
        return sources.on_import_path(name) if name.partition(".")[0] == package else None

    with _reporting(module) as found:
        import_module(module)
        own = sources.scan([module], locate)
    # A module runs only at its first import, which may have been the user's own.
    everything = (entry for role in ROLES for entry in registry.entries(role).values())
    found = found or _installed.get(module) or [entry for entry in everything if _is_from(entry, own)]
    _installed[module] = found
    return registry.attribute(found, Origin(module, module, module, own, sources.digest(own)))


def _is_from(entry: Entry[Any], modules: sources.Sources) -> bool:
    return not entry.builtin and getattr(entry.definition.function, "__module__", None) in modules


@contextmanager
def _reporting(plugin: str) -> Iterator[list[Entry[Any]]]:
    """Watch a plugin's import: what it registers, and what goes wrong, in one line."""
    import_path = list(sys.path)
    try:
        with registry.watching() as found, redirect_stdout(sys.stderr):
            yield found
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        tops = [frame for frame in frames if frame.name == "<module>"]
        place = f" ({Path(tops[-1].filename).name}, line {tops[-1].lineno})" if tops else ""
        raise InputError(f"can't load the plugin {plugin}{place}: {describe(error)}") from error
    finally:
        sys.path[:] = import_path


def _place(entry: Entry[Any]) -> str:
    code = getattr(inspect.unwrap(entry.definition.function), "__code__", None)
    if code is None:
        return entry.origin.path if entry.origin else "a script"
    return f"{code.co_filename}:{code.co_firstlineno}"
