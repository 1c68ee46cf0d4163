"""What a worker needs beside a block: the study, plugins' files, and the samples of users' files."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from harness.core.grid import Block, Floats
from harness.core.plan import Study
from harness.core.variants import Variant
from harness.execution.worker import STUDY
from harness.plugins.data_files import name_of_copy
from harness.plugins.shipping import pack


class Supplies:
    """The files that workers are sent, by name. `read` gives a recording's samples when they are due."""

    def __init__(self, study: Study, read: Callable[[str], Floats]) -> None:
        self._study, self._read = study, read
        self._packed = pack(study, with_files=False)

    def of(self, block: Block) -> dict[str, Callable[[], bytes]]:
        """Name what a block needs, each with the function that gives its bytes."""
        study = self._study
        busy = np.flatnonzero(block.missing.reshape(len(study.methods), -1).any(axis=1))
        used: list[Variant[Any]] = [
            *(study.methods[place] for place in busy),
            *(study.signals[place] for place in block.signals),
            *filter(None, [study.noise_of(block.case)]),
            *study.metrics,
        ]
        files = (file for variant in used for piece in variant.pieces for file in piece.files)
        keys = study.with_recordings(block, lambda key: np.empty(0)).recordings
        return {
            STUDY: lambda: self._packed,
            **{name_of_copy(file): partial(bytes, file.content) for file in files},
            **{f"{key}.npy": partial(self._samples, key) for key in keys},
        }

    def _samples(self, key: str) -> bytes:
        buffer = io.BytesIO()
        np.save(buffer, self._read(key))
        return buffer.getvalue()
