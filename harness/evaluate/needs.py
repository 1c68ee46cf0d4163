"""Filling in the parameters that a function lists under `needs`."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from harness.core.variants import Variant
from harness.plugins.data_files import model_of

Known = Callable[[str], Any]
"""Gives the value of a need, or None where there is none, which leaves the function's own default."""


def supplied(variant: Variant[Any], known: Known) -> Variant[Any]:
    """Give the variant with its needs and its model among its parameters."""
    if not variant.needs and not variant.model_parameter:
        return variant
    given = {need: value for need in variant.needs if (value := known(need)) is not None}
    if variant.model_parameter:
        given[variant.model_parameter] = model_of(variant)
    return replace(variant, parameters=variant.parameters | given)


def seed_from(*labels: object) -> int:
    """Hash labels to a seed, so that chance depends on them and not on a place in the grid."""
    return int.from_bytes(hashlib.blake2b(repr(labels).encode(), digest_size=16).digest())


def generator(*labels: object) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(seed_from(*labels)))
