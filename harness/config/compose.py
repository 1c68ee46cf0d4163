"""Hydra's composition: the defaults, then a sweep, then overrides."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.utils import JobRuntime
from hydra.version import VersionBase
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from harness.config.keys import check_key
from harness.config.names_as_text import KEYS_OF_NAMES
from harness.config.overrides import UNSET, parse_value
from harness.config.sweep_file import CONF, find_sweep, read_layers
from harness.core.paths import user_path
from harness.errors import InputError, unknown

_MAPPINGS = ("options", "resources")
_TEXTS = (*KEYS_OF_NAMES, "out", "signal_options")
_CLUSTER_NUMBERS = ("cluster.cores", "cluster.wait", "cluster.dashboard_port")


class Config(dict[str, Any]):
    """The value of every key, and the layers that they came from: sweep files first, and overrides last."""

    def __init__(self, settings: Mapping[str, Any], layers: list[Mapping[str, Any]]) -> None:
        super().__init__(settings)
        self._layers = layers

    def layer(self, key: str) -> int:
        """Number the last layer that sets a key. The defaults are layer 0."""
        return max((number for number, layer in enumerate(self._layers, 1) if key in layer), default=0)


def compose(sweep: str | None, overrides: Mapping[str, Any], config_dir: Path | None = None) -> Config:
    """Resolve a config in which every key is known. Its values are checked by `planning`."""
    for key in overrides:
        check_key(key)
    config_dir = config_dir and user_path(config_dir)
    if config_dir and not config_dir.is_dir():
        raise InputError(f"--config-dir {config_dir} is not a folder.")
    path = find_sweep(sweep, config_dir) if sweep is not None else None
    unset = [key for key, value in overrides.items() if value is UNSET]
    layers = [_without(layer, unset) for layer in (read_layers(path) if path else [])]
    overrides = {key: value for key, value in overrides.items() if key not in unset}
    from_file = _flatten({key: value for layer in layers for key, value in layer.items()})
    given = _flatten(overrides)
    if "cluster" in given and "cluster" in from_file and given["cluster"] != from_file["cluster"]:
        # The file's cluster settings belong to the cluster that was just replaced.
        from_file = {key: value for key, value in from_file.items() if not key.startswith("cluster.")}
    settings = {
        key: each for key, each in (from_file | given).items() if not key.startswith("signal_options")
    }
    settings["signal_options"] = _signal_options([*layers, overrides])
    if "metrics" in settings:
        settings["metrics"] = _metrics(
            [layer["metrics"] for layer in (*layers, overrides) if "metrics" in layer]
        )
    config = _defaults(settings.pop("cluster", "local"))
    try:
        for key, value in settings.items():
            _check_cluster_key(key, config.cluster)
            OmegaConf.update(config, key, value, merge=False, force_add=True)
        resolved: Any = OmegaConf.to_container(config, resolve=True)
    except OmegaConfBaseException as error:
        raise InputError(f"can't resolve {error.full_key}: {str(error).splitlines()[0]}") from error
    for key in settings:
        group, _, name = key.rpartition(".")
        if key in _CLUSTER_NUMBERS or not (group or key in _TEXTS):
            home = resolved[group] if group else resolved
            home[name] = _typed(key, settings[key], home[name])
    if resolved["out"] is None:
        resolved["out"] = f"outputs/{path.stem if path else 'default'}.zarr"
    return Config(resolved, [*layers, overrides])


def _signal_options(layers: list[Mapping[str, Any]]) -> Any:
    """Each layer changes only the options that it names. `signal_options=null` drops them all."""
    options: dict[str, Any] = {}
    for key, value in (pair for layer in layers for pair in layer.items()):
        if key.startswith("signal_options."):
            options[key.partition(".")[2]] = value
        elif key == "signal_options":
            if not isinstance(value, dict | None):
                return value
            options = {} if value is None else options | value
    return options


def _metrics(layers: list[Any]) -> Any:
    """Give the last layer's metrics. A bare name that an earlier layer has as a label keeps its parameters.

    So `metrics=[psnr,mine]` adds to a benchmark, and doesn't change what the benchmark means by `psnr`.
    """
    labelled: dict[str, Any] = {}
    for layer in layers:
        items = layer if isinstance(layer, list) else [layer]
        found = [labelled.get(item, item) if isinstance(item, str) else item for item in items]
        labelled |= {str(item["label"]): item for item in found if isinstance(item, dict) and "label" in item}
    return layer if found == items else found


def _typed(key: str, written: Any, value: Any) -> Any:
    """Read the text that a reference such as ${oc.env:N} gives as if it stood on the command line."""
    if isinstance(written, list):
        return [_typed(key, *pair) for pair in zip(written, value, strict=True)]
    is_reference = isinstance(written, str) and written.startswith("${")
    return parse_value(key, value) if is_reference and isinstance(value, str) and value else value


def _without(layer: Mapping[str, Any], keys: list[str]) -> dict[str, Any]:
    """Drop keys from a sweep's settings. With `cluster`, its own settings go too."""
    flat = _flatten(layer) if keys else layer
    return {key: value for key, value in flat.items() if not {key, key.partition(".")[0]} & {*keys}}


def _flatten(settings: Mapping[str, Any]) -> dict[str, Any]:
    """`cluster: {name: remote, address: ...}` as `cluster` and `cluster.address`."""
    flat = dict(settings)
    if isinstance(flat.get("cluster"), dict):
        flat |= {f"cluster.{key}": value for key, value in flat.pop("cluster").items()}
    if "cluster.name" in flat:
        name = flat.pop("cluster.name")
        if flat.setdefault("cluster", name) != name:
            raise InputError(f"cluster={flat['cluster']} and cluster.name={name} disagree. Keep one.")
    return flat


def _check_cluster_key(key: str, cluster: DictConfig) -> None:
    group, *rest = key.split(".")
    if group == "cluster" and (rest[0] not in cluster.keys() or (rest[1:] and rest[0] not in _MAPPINGS)):  # noqa: SIM118
        known = [f"cluster.{name!s}" for name in cluster if name != "name"]
        raise unknown("key", key, known, f"cluster={cluster.name}")


def _defaults(cluster: object) -> DictConfig:
    clusters = sorted(path.stem for path in (CONF / "cluster").glob("*.yaml"))
    if cluster not in clusters:
        raise unknown("cluster", cluster, clusters)
    return copy.deepcopy(_composed(str(cluster)))


@cache
def _composed(cluster: str) -> DictConfig:
    with _own_hydra():
        return hydra.compose("config", [f"cluster={cluster}"])


@contextmanager
def _own_hydra() -> Iterator[None]:
    """Set Hydra up for our configs, and then restore its singletons for a caller that uses Hydra too."""
    singletons = GlobalHydra.instance(), VersionBase.instance(), JobRuntime()
    theirs = [dict(vars(each)) for each in singletons]
    GlobalHydra.instance().clear()
    JobRuntime().conf = OmegaConf.create()
    try:
        with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
            yield
    finally:
        for each, state in zip((GlobalHydra.instance(), *singletons[1:]), theirs, strict=True):
            vars(each).update(state)
