"""peelbench: which denoiser is better, by how much, and under which noise?

The public names load on first use, so that `--help` and Dask's workers don't pay for all of them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from harness import startup
from harness.version import __version__ as __version__

if TYPE_CHECKING:
    from harness.core.decorators import register_denoiser as register_denoiser
    from harness.core.decorators import register_metric as register_metric
    from harness.core.decorators import register_noise as register_noise
    from harness.core.decorators import register_shrinker as register_shrinker
    from harness.core.decorators import register_signal as register_signal
    from harness.core.decorators import register_threshold as register_threshold
    from harness.cube.merge import merge as merge
    from harness.cube.reading import open_cube as open_cube
    from harness.denoising import denoise as denoise
    from harness.errors import InputError as InputError
    from harness.errors import RunError as RunError
    from harness.study import run as run
    from methods import CoefficientBatch as CoefficientBatch
    from methods import Coefficients as Coefficients
    from methods import contraction_rate as contraction_rate
    from methods import critical_factor as critical_factor
    from methods import fit_ggd as fit_ggd
    from methods import fixed_point as fixed_point
    from methods import peeling_map as peeling_map
    from methods import sufficient_factor as sufficient_factor
    from methods import theorem_steps as theorem_steps

_HOMES = {
    "CoefficientBatch": "methods",
    "Coefficients": "methods",
    "InputError": "harness.errors",
    "RunError": "harness.errors",
    "contraction_rate": "methods",
    "critical_factor": "methods",
    "denoise": "harness.denoising",
    "fit_ggd": "methods",
    "fixed_point": "methods",
    "merge": "harness.cube.merge",
    "open_cube": "harness.cube.reading",
    "peeling_map": "methods",
    "register_denoiser": "harness.core.decorators",
    "register_metric": "harness.core.decorators",
    "register_noise": "harness.core.decorators",
    "register_shrinker": "harness.core.decorators",
    "register_signal": "harness.core.decorators",
    "register_threshold": "harness.core.decorators",
    "run": "harness.study",
    "sufficient_factor": "methods",
    "theorem_steps": "methods",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'harness' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


startup.secure_import_path()
if not startup.is_command():
    # So that `cube.bench` is there on a cube from `xarray.open_zarr` too.
    import_module("harness.analysis.accessor")
