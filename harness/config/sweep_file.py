"""Finding and reading sweep files, ours and users' alike."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from harness.config.keys import check_key
from harness.config.names_as_text import KEYS_OF_NAMES, names_as_text
from harness.core.paths import user_path
from harness.errors import InputError, unknown
from harness.startup import ROOT

CONF = ROOT / "conf"
_SUFFIXES = (".yaml", ".yml")
_NUMERIC = {
    "n",
    "noise_shape",
    "snr_db",
    "sigma",
    "reps",
    "seed",
    "level",
    "noise_ar",
    "precision",
    "min_reps",
    "timeout",
    "workers",
}
_CURLY = re.compile(r"(?m)((?:[-:,] |[\[{]) *)[“„‘]([^“”‘’\"\n]*)[”“’](?= *(?:[,\]}#]|$))")
log = logging.getLogger(__name__)


def builtin_sweeps() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONF / "sweep").glob("*.yaml"))}


def find_sweep(name: str, config_dir: Path | None = None) -> Path:
    """A path is taken as it is. A name is sought in `config_dir`, among ours, then in ./conf/sweep."""
    path = user_path(name)
    if path.suffix.lower() in _SUFFIXES or path.name != name:
        if path.is_file():
            return path
        if path.name != name or config_dir is None:
            raise InputError(f"the sweep file {name} does not exist.")
        name = path.stem
    chosen = _sweeps_in(config_dir / "sweep", config_dir) if config_dir else {}
    ours, nearby = builtin_sweeps(), _sweeps_in(Path("conf/sweep"))
    found = nearby | ours | chosen
    if name not in found:
        raise unknown("sweep", name, found, see="Give a name from `list`, or the path of a .yaml file.")
    if name in nearby and not nearby[name].samefile(found[name]) and Path.cwd() != ROOT:
        log.info("%s is not the sweep in use; give its path as the sweep to use it.", nearby[name])
    return found[name]


def _sweeps_in(*folders: Path) -> dict[str, Path]:
    files = (path for folder in reversed(folders) for path in sorted(folder.glob("*"), reverse=True))
    return {path.stem: path for path in files if path.suffix.lower() in _SUFFIXES}


def read_layers(path: Path, _children: tuple[Path, ...] = ()) -> list[dict[str, Any]]:
    """Read the settings of the sweeps that a file names under `defaults`, and last its own.

    Hydra would merge them into one, but a key can displace its counterpart only if their layers are known.
    """
    if path.resolve() in _children:
        raise InputError(f"{path} inherits from itself through 'defaults'.")
    own = _parse(path)
    defaults = own.pop("defaults", [])
    for key in own:
        check_key(key, str(path))
    inherited: list[dict[str, Any]] = []
    for item in defaults if isinstance(defaults, list) else [defaults]:
        group, name = next(iter(item.items())) if isinstance(item, dict) and item else ("sweep", item)
        group = str(group).removeprefix("override ").lstrip("/")
        if group == "cluster":
            inherited.append({"cluster": name})
        elif group != "sweep":
            raise unknown("group", group, ["sweep", "cluster"], f"'defaults' of {path}")
        elif name != "_self_":
            parent = _find_parent(str(name).removeprefix("/sweep/"), path)
            inherited += read_layers(parent, (*_children, path.resolve()))
    return [*inherited, own]


def _find_parent(name: str, child: Path) -> Path:
    beside = _sweeps_in(child.parent).get(name, child.parent / name)
    return beside if beside.is_file() and beside != child else find_sweep(name)


def _parse(path: Path) -> dict[Any, Any]:
    from signals.text import GUESSED, decode, find_encoding

    try:
        data = path.read_bytes()
        text = _without_tabs(_as_typed(decode(data)))
        if not isinstance(yaml.compose(text, yaml.SafeLoader), yaml.MappingNode):
            raise InputError(f"the sweep file {path} holds no 'key: value' lines.")
        _refuse_decimal_commas(text, path)
        content = OmegaConf.to_container(OmegaConf.create(text))
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"can't parse {path}{line}: {error.problem}.") from error
    except (OSError, ValueError, RecursionError, yaml.YAMLError, OmegaConfBaseException) as error:
        raise InputError(f"can't read {path}: {str(error).splitlines()[0]}") from error
    assert isinstance(content, dict)
    if find_encoding(data) == GUESSED and not str(content).isascii():
        log.warning(
            "warning: %s is read as Windows-1252. If its text comes out wrong, save it as UTF-8.", path
        )
    for key in content.keys() & _NUMERIC:
        content[key] = _each(content[key], _as_number)
    written = yaml.load(text, yaml.BaseLoader)
    for key in (key for key in KEYS_OF_NAMES if content.get(key) is not None):
        content[key] = names_as_text(content[key], written.get(key))
    for key in content.keys() & {"signals", "noise"}:
        content[key] = _each(content[key], lambda item: _with_paths_beside(item, path.parent))
    return content


def _as_typed(text: str) -> str:
    """Remove the code fence, no-break spaces and curly quotes that web pages and word processors add."""
    text = re.sub(r"(?m)^ *```\w* *$", "", re.sub("[\u00a0\u202f]", " ", text))
    # Inside straight quotes, curly ones are meant as text.
    return "\n".join(
        line if re.search("['\"]", line) else _CURLY.sub(r"\1'\2'", line) for line in text.split("\n")
    )


def _without_tabs(text: str) -> str:
    """Replace tabs, which YAML forbids, by as many spaces as make the text parse."""
    for width in (4, 2, 8) if "\t" in text else ():
        with suppress(yaml.YAMLError):
            yaml.compose(text.expandtabs(width), yaml.SafeLoader)
            return text.expandtabs(width)
    if "\t" in text:
        # With one tab for each level, the keys of an item line up behind its dash.
        aligned = re.sub(r"(?m)^(\t*)- +", r"\1-\t", text).expandtabs(4)
        with suppress(yaml.YAMLError):
            yaml.compose(aligned, yaml.SafeLoader)
            return aligned
        raise ValueError("it is no valid YAML, however wide its tabs are. Indent with spaces.")
    return text


def _refuse_decimal_commas(text: str, path: Path) -> None:
    """Refuse numbers with decimal commas, since YAML would read [0,5, 1,5] as four numbers."""
    for match in re.finditer(
        r"(?m)^(?:snr_db|sigma|noise_shape|noise_ar) *: *(\[[^\]#.]*\]|[^\[#.\n]*$)", text
    ):
        if re.search(r"\d,\d", match[1]) and (match[1][0] != "[" or re.search(r"\d, |;", match[1])):
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(
                f"{path}, line {line}: {match[1].strip()} seems to have decimal commas. "
                "Write decimal points, and a list as [0.5, 1.5]."
            )


def _each(value: Any, change: Callable[[Any], Any]) -> Any:
    return [change(item) for item in value] if isinstance(value, list) else change(value)


def _as_number(value: Any) -> Any:
    """Read a number that is in quotes, or has a typographic minus. Anything else stays as it is."""
    if isinstance(value, str):
        for number in (int, float):
            with suppress(ValueError):
                return number(re.sub("^[−–]", "-", value))
    return value


def _with_paths_beside(item: Any, folder: Path) -> Any:
    """Look for an item's files beside the sweep file, where they are not in the current folder."""

    def find(name: Any) -> Any:
        with suppress(OSError, TypeError, ValueError):
            if not _is_there(Path(name)) and _is_there(folder / name):
                return str(folder / name)
        return name

    if isinstance(item, dict):
        parts = (
            {"parts": _each(item["parts"], lambda part: _with_paths_beside(part, folder))}
            if "parts" in item
            else {}
        )
        return item | parts | ({"path": _each(item["path"], find)} if "path" in item else {})
    # A bare word is the name of a signal.
    return find(item) if isinstance(item, str) and re.search(r"[./\\]", item) else item


def _is_there(path: Path) -> bool:
    from signals.datasets import split_pattern

    split = split_pattern(path)
    return path.exists() or Path(f"{path}.hea").is_file() or bool(split and any(split[0].glob(split[1])))
