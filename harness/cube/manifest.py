"""All that a cube says about itself: its grid and its provenance."""

import json
import platform
from dataclasses import asdict, dataclass, field
from importlib import metadata
from typing import Any

from harness.cube.privacy import portable_path
from harness.sweep.grid import Failure, Grid
from harness.sweep.plan import Sweep
from harness.sweep.variants import Variant
from harness.version import __version__
from harness.vocabulary import AXES, FORMAT_VERSION, ROLES, Role
from signals import STREAM_VERSION

Records = dict[str, dict[str, Any]]
_LIBRARIES = ("numpy", "scipy", "numba", "PyWavelets", "xarray", "zarr", "dask", "distributed", "hydra-core")


@dataclass(frozen=True)
class Manifest:
    """`records` has, for each role, the name, parameters and fingerprint of each label."""

    grid: Grid
    seed: int
    precision: float | None
    records: dict[Role, Records]
    versions: dict[str, str]
    noise_stream: int = STREAM_VERSION
    errors: list[Failure] = field(default_factory=list)

    @classmethod
    def of(cls, sweep: Sweep) -> "Manifest":
        variants = sweep.study.variants
        records = {role: {v.label: _record(v) for v in variants if v.entry.role == role} for role in ROLES}
        versions = {"peelbench": __version__, "python": platform.python_version()}
        versions |= {library: metadata.version(library) for library in _LIBRARIES}
        return cls(sweep.grid, sweep.study.seed, sweep.precision, records, versions)

    @classmethod
    def from_attributes(cls, attributes: dict[str, Any], grid: Grid) -> "Manifest":
        config = attributes["config"]
        return cls(
            grid,
            config["seed"],
            config["precision"],
            {role: attributes[f"{role}s"] for role in ROLES},
            attributes["versions"],
            attributes["noise_stream"],
            [Failure(**error) for error in attributes["errors"]],
        )

    def attributes(self) -> dict[str, Any]:
        return {
            "title": "peelbench results",
            "format_version": FORMAT_VERSION,
            "noise_stream": self.noise_stream,
            "config": self._config(),
            "versions": self.versions,
            **{f"{role}s": self.records[role] for role in ROLES},
            "errors": [asdict(error) for error in self.errors],
        }

    def _config(self) -> dict[str, Any]:
        """The settings that make the whole cube again, however many runs it took."""
        grid = self.grid
        labels = {
            "method": grid.axes["denoiser"],
            "signal": grid.axes["signal"],
            "metric": self.records["metric"],
        }
        records = {role: [self.records[role][label] for label in labels[role]] for role in ROLES}
        plugins = (record.get("plugin") for role in ROLES for record in records[role])
        return {
            **{f"{role}s": [record["item"] for record in records[role]] for role in ROLES},
            **{
                axis: grid.axes[axis][0] if axis in grid.scalars else list(grid.axes[axis])
                for axis in AXES[2:]
            },
            "reps": grid.reps,
            "seed": self.seed,
            "precision": self.precision,
            "plugins": list(dict.fromkeys(filter(None, plugins))),
        }


def _record(variant: Variant[Any]) -> dict[str, Any]:
    entry = variant.entry
    record = {
        "name": entry.name,
        "parameters": variant.parameters | variant.options,
        "fingerprint": variant.fingerprint,
        "item": variant.item,
    }
    if entry.origin:
        record["plugin"] = portable_path(entry.origin.given)
    traits = ("kind", "oracle", "higher_is_better", "units")
    record |= {
        trait: getattr(entry.definition, trait) for trait in traits if hasattr(entry.definition, trait)
    }
    # As it will read back, so that the two compare equal.
    return dict(json.loads(json.dumps(record)))
