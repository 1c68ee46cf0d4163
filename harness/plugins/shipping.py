"""What travels to a worker: the study, with the source of its plugins."""

import functools
import io
import pickle
from collections.abc import Callable
from typing import Any

import cloudpickle

from harness.core.plan import Study
from harness.errors import InputError, describe
from harness.plugins.fingerprint import identify
from harness.plugins.sources import Sources

_CACHED: Any = type(functools.cache(len))


def pack(study: Study) -> bytes:
    """Sent with every block, so that a worker which joins late or restarts lacks nothing."""
    sources: Sources = {}
    for variant in study.pieces:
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
