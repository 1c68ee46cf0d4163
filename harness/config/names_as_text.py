"""Names and paths stay text, even where YAML or Hydra would read `nan`, `no` or `100` as something else."""

from typing import Any

KEYS_OF_NAMES = ("methods", "signals", "noise", "metrics", "plugins")
_FIELDS = ("name", "path", "parts", "steps")


def names_as_text(typed: Any, written: Any) -> Any:
    """Join two readings of a list of items: the usual one, and one in which every word is text."""
    if isinstance(typed, list) and isinstance(written, list) and len(typed) == len(written):
        return [names_as_text(*pair) for pair in zip(typed, written, strict=True)]
    if isinstance(typed, dict) and isinstance(written, dict):
        return typed | {key: names_as_text(typed[key], written.get(key)) for key in _FIELDS if key in typed}
    return (
        written if written and isinstance(written, str) and isinstance(typed, int | float | None) else typed
    )
