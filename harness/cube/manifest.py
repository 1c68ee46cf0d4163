"""All that a cube says about itself: its grid and its provenance."""

import json
import platform
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib import metadata
from typing import Any

from harness.core.grid import Failure, Grid
from harness.core.names import KEY_OF, ROLES, Role
from harness.core.paths import portable_path
from harness.core.plan import MIN_REPS, Plan, Protocol
from harness.core.variants import Variant
from harness.metrics import METRICS
from harness.version import __version__
from signals import STREAM_VERSION

FORMAT_VERSION = 2
Record = dict[str, Any]
_LIBRARIES = (
    *("numpy", "scipy", "numba", "PyWavelets", "scikit-image"),
    *("xarray", "zarr", "dask", "distributed", "hydra-core"),
)


@dataclass(frozen=True)
class Manifest:
    """A cube's grid and provenance.

    Attributes
    ----------
    records
        For each role, the name, parameters and fingerprint of each label.
    runs
        The different sets of package versions that have written cells, the latest last.
    recordings
        The keys of the stored samples from users' files.
    keep_estimates
        The most repetitions of which any run has kept the estimates.
    """

    grid: Grid
    protocol: Protocol
    precision: float | None
    records: dict[Role, dict[str, Record]]
    runs: list[dict[str, str]] = field(default_factory=list)
    recordings: frozenset[str] = frozenset()
    noise_stream: int = STREAM_VERSION
    errors: list[Failure] = field(default_factory=list)
    keep_estimates: int = 0
    min_reps: int = MIN_REPS

    @classmethod
    def of(cls, plan: Plan) -> "Manifest":
        study = plan.study
        records = {
            role: {each.label: _record(each) for each in study.variants if each.entry.role == role}
            for role in ROLES
        }
        return cls(
            plan.grid,
            study.protocol,
            plan.precision,
            records,
            [],
            frozenset(study.recordings),
            min_reps=plan.min_reps,
            keep_estimates=study.keep_estimates,
        )

    @classmethod
    def from_attributes(
        cls, attributes: Mapping[str, Any], grid: Grid, recordings: frozenset[str]
    ) -> "Manifest":
        """Read the attributes of any format."""
        return cls(
            grid,
            protocol_of(attributes),
            attributes["config"]["precision"],
            {role: attributes.get(f"{role}s", {}) for role in ROLES},
            attributes.get("version_history", [attributes["versions"]]),
            recordings,
            attributes["noise_stream"],
            [Failure(**error) for error in attributes["errors"]],
            attributes["config"].get("keep_estimates", 0),
            attributes["config"].get("min_reps", MIN_REPS),
        )

    def attributes(self) -> dict[str, Any]:
        return {
            "title": "peelbench results",
            "format_version": FORMAT_VERSION,
            "noise_stream": self.noise_stream,
            "draws": self.protocol.draws,
            "axes": list(self.grid.labels),
            "config": self._config(),
            "versions": self.runs[-1] if self.runs else current_versions(),
            "version_history": self.runs,
            **{f"{role}s": self.records[role] for role in ROLES},
            "errors": [asdict(error) for error in self.errors],
        }

    def _config(self) -> dict[str, Any]:
        """Give the settings that make the whole cube again, however many runs it took."""
        settings: dict[str, Any] = {}
        for axis in self.grid.axes:
            if axis.role:
                settings[KEY_OF[axis.role]] = _items([self.records[axis.role][each] for each in axis.labels])
            else:
                settings[axis.name] = axis.labels[0] if axis.scalar else list(axis.labels)
        records = (piece for role in ROLES for each in self.records[role].values() for piece in pieces(each))
        return {
            **settings,
            **self.protocol.settings(self.grid),
            "metrics": _items(list(self.records["metric"].values())),
            "keep_estimates": self.keep_estimates,
            "reps": self.grid.reps,
            "precision": self.precision,
            **({} if self.min_reps == MIN_REPS else {"min_reps": self.min_reps}),
            "plugins": list(dict.fromkeys(each["plugin"] for each in records if "plugin" in each)),
        }


def protocol_of(attributes: Mapping[Any, Any]) -> Protocol:
    """What format 1 does not state has the default."""
    stated = {**attributes["config"], **attributes}
    return Protocol(**{key: stated[key] for key in asdict(Protocol()) if key in stated})


@cache
def current_versions() -> dict[str, str]:
    ours = {"peelbench": __version__, "python": platform.python_version()}
    return ours | {library: metadata.version(library) for library in _LIBRARIES}


def pieces(record: Record) -> list[Record]:
    """List a record, and those of all its parts."""
    return [record, *(piece for part in record.get("parts", ()) for piece in pieces(part))]


def is_builtin(record: Record) -> bool:
    return bool(record["fingerprint"].startswith("revision ")) or is_file(record)


def is_timing(metric: Record) -> bool:
    return is_builtin(metric) and metric["name"] in METRICS and METRICS[metric["name"]].is_timing


def is_file(record: Record) -> bool:
    return isinstance(record["item"], dict) and record["name"] == "file" and "path" in record["item"]


def _items(records: list[Record]) -> list[Any]:
    """Several labels may come from one item, as the files of a folder do."""
    return list({json.dumps(record["item"]): record["item"] for record in records}.values())


def _record(variant: Variant[Any]) -> Record:
    entry = variant.entry
    record = {
        "name": entry.name,
        "parameters": variant.parameters | variant.options,
        "fingerprint": variant.fingerprint,
        "item": variant.item,
        **variant.traits,
    }
    if entry.origin:
        record["plugin"] = portable_path(entry.origin.given)
    if variant.parts:
        record["parts"] = [_record(part) | {"label": part.label} for part in variant.parts]
    traits = ("kind", "oracle", "additive", "higher_is_better", "units")
    record |= {name: getattr(entry.definition, name) for name in traits if hasattr(entry.definition, name)}
    if getattr(entry.definition, "applies", None):
        record["selective"] = True
    if entry.role == "method":
        record["blind"] = variant.is_blind
        if takes := {name: n for piece in variant.pieces for name, n in piece.entry.resources.items()}:
            record["resources"] = takes
    # As it will read back, so that the two compare equal.
    return dict(json.loads(json.dumps(record)))
