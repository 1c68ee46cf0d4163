"""What the command was asked for."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness.paper import paper

DEFAULT_CUBE = Path("outputs/paper.zarr")


@dataclass(frozen=True)
class Request:
    """`cube` is None unless one was named. `cluster` has the keys that say where the sweeps run."""

    out: Path
    cube: Path | None = None
    reps: int = paper.REPS
    seed: int = 0
    cluster: dict[str, Any] = field(default_factory=dict)
