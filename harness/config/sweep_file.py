"""Finding and reading sweep files, ours and users' alike."""

import logging
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from harness.config.keys import check_key
from harness.errors import InputError, unknown
from harness.startup import ROOT

CONF = ROOT / "conf"
_SUFFIXES = (".yaml", ".yml")
log = logging.getLogger(__name__)


def builtin_sweeps() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONF / "sweep").glob("*.yaml"))}


def find_sweep(name: str, config_dir: Path | None = None) -> Path:
    """A path is taken as it is. A name is sought in `config_dir`, among ours, then in ./conf/sweep."""
    path = Path(name).expanduser()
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


def read_sweep(path: Path, _children: tuple[Path, ...] = ()) -> dict[str, Any]:
    """The file's settings, on top of those of the sweeps that it names under `defaults`."""
    if path.resolve() in _children:
        raise InputError(f"{path} inherits from itself through 'defaults'.")
    own = _parse(path)
    defaults = own.pop("defaults", [])
    for key in own:
        check_key(key, str(path))
    inherited: dict[str, Any] = {}
    for item in defaults if isinstance(defaults, list) else [defaults]:
        group, name = next(iter(item.items())) if isinstance(item, dict) and item else ("sweep", item)
        group = str(group).removeprefix("override ").lstrip("/")
        if group == "cluster":
            inherited["cluster"] = name
        elif group != "sweep":
            raise unknown("group", group, ["sweep", "cluster"], f"'defaults' of {path}")
        elif name != "_self_":
            parent = _find_parent(str(name).removeprefix("/sweep/"), path)
            inherited |= read_sweep(parent, (*_children, path.resolve()))
    return inherited | own


def _find_parent(name: str, child: Path) -> Path:
    beside = _sweeps_in(child.parent).get(name, child.parent / name)
    return beside if beside.is_file() and beside != child else find_sweep(name)


def _parse(path: Path) -> dict[Any, Any]:
    from signals.text import decode

    try:
        # Editors and web pages leave tabs and no-break spaces where YAML takes only spaces.
        text = decode(path.read_bytes()).replace("\u00a0", " ").expandtabs(4)
        if not isinstance(yaml.compose(text, yaml.SafeLoader), yaml.MappingNode):
            raise InputError(f"the sweep file {path} holds no 'key: value' lines.")
        content = OmegaConf.to_container(OmegaConf.create(text))
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"can't parse {path}{line}: {error.problem}.") from error
    except (OSError, ValueError, RecursionError, yaml.YAMLError, OmegaConfBaseException) as error:
        raise InputError(f"can't read {path}: {str(error).splitlines()[0]}") from error
    assert isinstance(content, dict)
    return content
