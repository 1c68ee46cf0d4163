"""What travels to a worker: the study, with the source of its plugins."""

import functools
import io
import pickle
from collections.abc import Callable
from typing import Any

import cloudpickle

from harness.core.plan import Study
from harness.core.variants import DataFile
from harness.errors import InputError, describe
from harness.plugins.fingerprint import identify
from harness.plugins.sources import Sources

_CACHED: Any = type(functools.cache(len))


def pack(study: Study, with_files: bool = True) -> bytes:
    """Pickle a study. Without the contents of plugins' files, whoever runs it must be given copies."""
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
    return pickle.dumps((sources, _dumps(study, with_files)))


class _Pickler(cloudpickle.Pickler):
    with_files = True

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, DataFile) and not self.with_files:
            return DataFile, (value.path, value.digest, b"")
        # A function under `functools.cache` pickles as its name, which a worker's `__main__` lacks.
        if isinstance(value, _CACHED) and (value.__module__ == "__main__" or "<" in value.__qualname__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _dumps(value: object, with_files: bool = True) -> bytes:
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    pickler.with_files = with_files
    pickler.dump(value)
    return buffer.getvalue()
