"""A cube's config as the shell command that makes it again."""

import re
import shlex
from collections.abc import Mapping
from typing import Any

from harness.config.overrides import literal

_PLAIN_WORD = re.compile(r"(?!(?:true|false|null|inf|nan)\Z)[a-z_][\w./-]*", re.ASCII | re.IGNORECASE)
_WIDTH = 100


def command(config: Mapping[str, Any], out: str) -> str:
    """For a POSIX shell, in lines that end with a backslash."""
    at_default: dict[str, Any] = {"precision": None, "metrics": [], "plugins": []}
    settings = {key: value for key, value in config.items() if (key, value) not in at_default.items()}
    settings["out"] = out
    lines = ["python -m harness"]
    for key, value in literal(settings).items():
        word = shlex.quote(f"{key}={_written(value)}")
        if len(lines[-1]) + len(word) < _WIDTH:
            lines[-1] += f" {word}"
        else:
            lines.append(f"  {word}")
    return " \\\n".join(lines)


def _written(value: Any) -> str:
    """In Hydra's override grammar."""
    if isinstance(value, list):
        return f"[{','.join(map(_written, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_written(item)}" for key, item in value.items()) + "}"
    if not isinstance(value, str):
        return "null" if value is None else repr(value).lower()
    if _PLAIN_WORD.fullmatch(value):
        return value
    # Inside quotes, backslashes are special only before a quote, be it the closing one.
    doubled = re.sub(r'\\+(?="|\Z)', lambda match: match[0] * 2, value)
    return '"' + doubled.replace('"', '\\"') + '"'
