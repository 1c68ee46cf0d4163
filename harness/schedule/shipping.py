"""What travels to a worker: the study with its plugins' source, and a task that needs nothing installed."""

import functools
import io
import pickle
from collections.abc import Callable
from typing import Any

import cloudpickle

from harness.errors import InputError, describe
from harness.plugins.fingerprint import identify
from harness.plugins.sources import Sources
from harness.sweep.plan import Study

_CACHED: Any = type(functools.cache(len))


def pack(study: Study) -> bytes:
    """Sent with every block, so that a worker which joins late or restarts lacks nothing."""
    sources: Sources = {}
    for variant in study.variants:
        sources |= identify(variant.entry)[1]
        try:
            _dumps(variant.entry)
        except Exception as error:
            raise InputError(
                f"the {variant} can't be sent to workers ({describe(error)}). "
                "Put it in a file under plugins=, or use cluster=inline."
            ) from error
    return pickle.dumps((sources, _dumps(study)))


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A function under `functools.cache` pickles as its name, which a worker's `__main__` lacks."""
        if isinstance(value, _CACHED) and (value.__module__ == "__main__" or "<" in value.__qualname__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _dumps(value: object) -> bytes:
    buffer = io.BytesIO()
    _Pickler(buffer).dump(value)
    return buffer.getvalue()


def portable_task() -> Callable[..., Any]:
    """A nested function is pickled whole. One that a worker had to import would remove that worker."""

    def peelbench_block(wanted: str | None, action: str, *arguments: Any) -> Any:
        """The result of the sandbox's function `action`, or as text why this worker can't give it."""
        import os
        import sys

        if "harness" not in sys.modules and not os.path.isdir("harness"):  # noqa: PTH112
            sys.path[:] = [entry for entry in sys.path if os.path.realpath(entry) != os.path.realpath(".")]
        try:
            import harness
        except ImportError as error:
            return f"peelbench is not installed there ({error}). Install the client's version, {wanted}."
        try:
            from harness.schedule.release import release

            found = release()
        except ImportError:
            found = getattr(harness, "__version__", "unknown")
        if wanted and found != wanted:
            return f"it has peelbench version {found}, and the client has {wanted}. Install the same on both."
        from harness.schedule import sandbox

        try:
            return getattr(sandbox, action)(*arguments)
        except (sandbox.SandboxError, OSError) as error:
            return str(error)

    return peelbench_block
