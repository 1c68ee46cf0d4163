"""MkDocs hooks, which fill in the reference and put the examples into the site."""

import html
import inspect
import io
import re
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

import harness
from harness.analysis.accessor import Bench
from harness.cli.main import COMMANDS
from harness.config.keys import KEYS
from harness.core import registry
from harness.core.names import ROLES, Role
from harness.core.variants import signature_of

_ROOT = Path(__file__).parents[1]


def on_files(files: Any, config: Any) -> None:
    for path in sorted((_ROOT / "examples").glob("*.*")):
        page = f"# {path.name}\n\n````{'python' * (path.suffix == '.py')}\n{path.read_text('utf-8')}````\n"
        files.append(File.generated(config, f"examples/{path.name}.md", content=page))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    for path in (_ROOT / "examples").glob("*.*"):
        markdown = markdown.replace(f"../examples/{path.name})", f"examples/{path.name}.md)")
    if page.file.src_uri != "reference.md":
        return markdown
    parts = {"commands": _commands(), "keys": _keys(), "functions": _functions()}
    for name, text in (parts | {role: _entries(role) for role in ROLES}).items():
        markdown = markdown.replace(f"<!-- {name} -->", text)
    return markdown


def _commands() -> str:
    parts = []
    for name in COMMANDS:
        with redirect_stdout(io.StringIO()) as printed, suppress(SystemExit):
            import_module(f"harness.cli.{name}").main(["--help"])
        parts.append(f"### {name}\n\n```text\n{printed.getvalue()}```")
    return "\n\n".join(parts)


def _keys() -> str:
    rows = (f"| `{key}` | {html.escape(meaning)} |" for key, meaning in KEYS.items())
    return "\n".join(["| Key | Meaning |", "|---|---|", *rows])


def _entries(role: Role) -> str:
    parts = []
    for name, entry in registry.entries(role).items():
        needs = getattr(entry.definition, "needs", ())
        own = {key: value for key, value in signature_of(entry).defaults.items() if key not in needs}
        listed = [
            key if value is inspect.Parameter.empty else f"{key}={value!r}" for key, value in own.items()
        ]
        facts = {"Defaults": listed, "Needs": needs}
        lines = [
            f"{title}: {', '.join(f'`{each}`' for each in items)}." for title, items in facts.items() if items
        ]
        parts.append(f"### {name}\n\n{' '.join(lines)}\n\n{_markdown(entry.definition.function)}")
    return "\n\n".join(parts)


def _functions() -> str:
    first = ["run", "open_cube", "denoise", *(name for name in harness.__all__ if "register" in name)]
    names = dict.fromkeys([*first, *harness.__all__])
    parts = [_section(f"harness.{name}", getattr(harness, name)) for name in names]
    parts.insert(2, _section("cube.bench", Bench))
    return "\n\n".join(parts)


def _section(name: str, thing: Any) -> str:
    """Describe a function, a property, or a class and its members."""
    parts = [f"### {name}", _markdown(thing)]
    if inspect.isfunction(thing):
        taken = [each for each in inspect.signature(thing).parameters.values() if each.name != "self"]
        bare = inspect.Signature([each.replace(annotation=each.empty) for each in taken])
        parts.insert(1, f"```python\n{name}{bare}\n```")
    members = vars(thing).items() if inspect.isclass(thing) else ()
    parts += [_section(f"{name}.{key}", each) for key, each in members if key[0] != "_" and each.__doc__]
    return "\n\n".join(parts)


def _markdown(thing: Any) -> str:
    """Turn a docstring in NumPy's style into Markdown, with each parameter as a term of a definition list."""
    text, _, examples = (inspect.getdoc(thing) or "").partition("Other Parameters")[0].partition(">>> ")
    text = re.sub(r"^(\w+)\n-{3,}\n", r"**\1**\n\n", text, flags=re.M)
    text = re.sub(r"^(\S.*)\n {4}(?=\S)", r"\n`\1`\n:   ", text, flags=re.M)
    return f"{text}\n\n```python\n>>> {examples.strip()}\n```" if examples else text
