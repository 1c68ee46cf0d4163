"""List the methods, signals, noises, metrics and sweeps."""

import inspect
from collections.abc import Iterator
from pathlib import Path

from harness.cli.parser import Parser
from harness.config.file_signals import OPTIONS
from harness.config.overrides import parse_overrides
from harness.config.sweep_file import builtin_sweeps
from harness.core import registry, values
from harness.core.names import ROLES, Role
from harness.core.variants import model_parameter, signature_of
from harness.errors import InputError
from harness.plugins.loading import load_plugins


def main(arguments: list[str]) -> int:
    parser = Parser("list", __doc__)
    parser.add_argument("plugins", nargs="?", metavar="plugins=FILE", help="also list what these register")
    word = parser.parse_args(arguments).plugins
    given = parse_overrides([word] if word else [])
    if given.keys() - {"plugins"}:
        raise InputError(f"list takes only plugins=, not {word}.")
    load_plugins(values.plugins(given.get("plugins")))
    sections = {f"{role}s": list(_rows(role)) for role in ROLES}
    sections["sweeps"] = [(name, _comment(path)) for name, path in builtin_sweeps().items()]
    width = max(len(name) for rows in sections.values() for name, _ in rows)
    for title, rows in sections.items():
        print(f"{title}:", *(f"  {name:<{width}}  {text}".rstrip() for name, text in rows), "", sep="\n")
    return 0


def _rows(role: Role) -> Iterator[tuple[str, str]]:
    for name, entry in registry.entries(role).items():
        yield name, (inspect.getdoc(entry.definition.function) or "").partition("\n")[0]
        needs = getattr(entry.definition, "needs", ())
        served = (*needs, model_parameter(entry))
        defaults = {key: value for key, value in signature_of(entry).defaults.items() if key not in served}
        if entry.builtin and (role, name) == ("noise", "file"):
            defaults = {"path": inspect.Parameter.empty, "channel": None, "rate": None}
        if entry.builtin and (role, name) == ("signal", "file"):
            defaults = {"path": inspect.Parameter.empty} | dict.fromkeys(OPTIONS)
        if needs:
            yield "", f"  needs: {', '.join(needs)}"
        if defaults:
            listed = (
                key if value is inspect.Parameter.empty else f"{key}={value}"
                for key, value in defaults.items()
            )
            yield "", f"  parameters: {', '.join(listed)}"


def _comment(path: Path) -> str:
    lines = path.read_text(encoding="utf-8").splitlines()
    return next((line[2:] for line in lines if line.startswith("# ") and "@package" not in line), "")
