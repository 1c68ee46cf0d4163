"""`cube.bench`.

This module is imported while xarray is, so it imports the rest of the package only inside its methods.
"""

from collections.abc import Sequence
from typing import Any

import xarray as xr


@xr.register_dataset_accessor("bench")  # type: ignore[no-untyped-call]
class Bench:
    def __init__(self, cube: xr.Dataset) -> None:
        self._cube = cube

    def summary(self, metric: str = "snr_out", over: str | Sequence[str] = ()) -> xr.Dataset:
        """The `mean`, its Monte-Carlo standard error `se`, and the `count` of repetitions."""
        from harness.analysis.statistics import summary

        return summary(self._cube, metric, over)

    def replay(self, plugins: Sequence[str] = (), **labels: Any) -> xr.Dataset:
        """The `clean`, `noisy` and `estimate` samples of one cell. `plugins` are loaded first."""
        from harness.replay import replay

        return replay(self._cube, labels, plugins)
