"""Overrides, from the command line in Hydra's grammar or from Python, as a dictionary."""

import os
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from harness.config.keys import check_key
from harness.config.names_as_text import KEYS_OF_NAMES, names_as_text
from harness.errors import InputError

_PATHS = {"sweep", "out", "cluster.tls_ca_file", "cluster.tls_cert", "cluster.tls_key"}
_BARE_WORD = re.compile(
    r"""'(?:\\.|[^'])*'|"(?:\\.|[^"])*"|(?:\$\{[^}]*\}|[^\[\]{},:\s])(?:\$\{[^}]*\}|:[\\/]|[^\[\]{},:])*"""
)
_WORD = re.compile(rf"({_BARE_WORD.pattern})(\s*:)?")
"""The second group marks the key of a mapping."""
_MAX_ITEMS = 100_000
UNSET: Any = object()
"""The value of `~key`, which drops what the sweep says of that key."""


def parse_overrides(words: Sequence[str]) -> dict[str, Any]:
    """`key=value` words as a dictionary. A leading + makes no difference, and `~key` gives `UNSET`."""
    texts: dict[str, str] = {}
    unset = {word[1:].partition("=")[0]: UNSET for word in words if word.startswith("~")}
    for word in (word for word in words if not word.startswith("~")):
        key, equals, text = word.lstrip("+").partition("=")
        if not equals:
            raise InputError(f"expected key=value, got {word!r}. Put quotes around a value with spaces.")
        if key != "sweep":
            check_key(key)
        if key in texts:
            raise InputError(f"{key} is given twice, as {texts[key]!r} and {text!r}. Keep one.")
        if not text:
            raise InputError(f"{key}= has no value.")
        texts[key] = text
    parsed = {key: parse_value(key, text) for key, text in texts.items()}
    for key in (key for key in KEYS_OF_NAMES if parsed.get(key) is not None):
        with suppress(InputError):
            parsed[key] = names_as_text(parsed[key], parse_value(key, _WORD.sub(_quote, texts[key])))
    return unset | parsed


def literal(value: Any) -> Any:
    """A Python value as plain config data, in which `${...}` is text and not a reference."""
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str):
        return re.sub(r"(\\*)\$\{", lambda match: match[1] * 2 + "\\${", str(value))
    if isinstance(value, Mapping):
        return {key: literal(item) for key, item in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        return [literal(item) for item in value]
    if hasattr(value, "__array__"):
        return literal(value.__array__().tolist())
    if value is None or isinstance(value, int | float):
        return value
    raise InputError(f"{value!r} can't be a setting. Use numbers, text and lists; give plugins by name.")


def parse_value(key: str, text: str) -> Any:
    if key in _PATHS and text[0] not in "'\"" and text != "null":
        return text
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    attempts = [text, _BARE_WORD.sub(_quote_if_needed, text)]
    # Outside quotes, Hydra takes the backslashes of Windows' paths for escapes.
    if "\\\\" in text or ("\\" in text and sys.platform == "win32"):
        attempts.reverse()
    for attempt in attempts:
        try:
            return _listed(OverridesParser.create().parse_override(f"{key}={attempt}").value())
        except HydraException:
            continue
        except ValueError as error:
            raise InputError(f"can't read {key}={text}: {error}.") from error
    raise InputError(
        f"can't read {key}={text}. A list is written '{key}=[a,b]', with no empty item, and text "
        "with commas, colons or brackets needs inner quotes."
    )


def _listed(value: Any) -> Any:
    """Write Hydra's sweeps out as lists. One inside a list, as in [range(0,3),10], becomes its items."""
    from hydra.core.override_parser import types

    if isinstance(value, types.RangeSweep):
        items = list(islice(value.range(), _MAX_ITEMS + 1))
        if len(items) > _MAX_ITEMS:
            raise ValueError(f"it has more than {_MAX_ITEMS:,} items")
        return items
    if isinstance(value, types.ChoiceSweep):
        return _listed(value.list)
    if isinstance(value, types.Sweep | types.Glob):
        raise ValueError("only lists, range and choice can be swept")
    if isinstance(value, list):
        parts = (_listed(item) if isinstance(item, types.Sweep) else [_listed(item)] for item in value)
        return [item for part in parts for item in part]
    if isinstance(value, dict):
        return {key: _listed(item) for key, item in value.items()}
    return value.text if isinstance(value, types.QuotedString) else value


def _quote(match: re.Match[str]) -> str:
    word = match[1].rstrip()
    return match[0] if match[2] or word[0] in "'\"" else _quoted(word)


def _quote_if_needed(match: re.Match[str]) -> str:
    """Quote a word with accents or punctuation, such as a file name, as Hydra's grammar demands."""
    word = match[0].rstrip()
    return word if word[0] in "'\"" or re.fullmatch(r"[\w.+-]+", word, re.ASCII) else _quoted(word)


def _quoted(word: str) -> str:
    """Put a word in quotes. Hydra takes backslashes for escapes only before a quote."""
    return "'" + re.sub(r"(\\+)(?='|$)", r"\1\1", word).replace("'", "\\'") + "'"
