"""What a call takes of a worker, in the terms of Dask's resources."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from harness.errors import InputError

CORES, GPU = "cores", "GPU"
"""The two resources that mean something to the harness. Any other is only counted."""


class Demand(NamedTuple):
    """The threads that a call may use, and its other resources. The more demanding compares as greater."""

    cores: int = 1
    others: tuple[tuple[str, float], ...] = ()

    @classmethod
    def of(cls, needs: Iterable[Mapping[str, float]]) -> "Demand":
        """Give what is enough for each of several calls, one after another."""
        most: dict[str, float] = {}
        for need in needs:
            most |= {name: max(amount, most.get(name, 0)) for name, amount in need.items()}
        return cls(int(most.pop(CORES, 1)), tuple(sorted(most.items())))

    @property
    def amounts(self) -> dict[str, float]:
        return {CORES: self.cores, **dict(self.others)}

    def __str__(self) -> str:
        return ", ".join(f"{name}={amount:g}" for name, amount in self.amounts.items())


def checked_resources(what: str, given: Any) -> dict[str, float]:
    """Check a mapping from the names of resources to their amounts."""
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a mapping such as {{'GPU': 1}}, not {given!r}.")
    for name, amount in given.items():
        if not isinstance(name, str) or not re.fullmatch(r"[\w.-]+", name):
            raise InputError(f"{what}: the name of a resource is one word, such as GPU, and not {name!r}.")
        if isinstance(amount, bool) or not isinstance(amount, int | float) or not 0 < amount < float("inf"):
            raise InputError(f"{what}: {name} must be a positive number, not {amount!r}.")
        if name == CORES and amount != int(amount):
            raise InputError(f"{what}: {name} must be a whole number, not {amount!r}.")
    return dict(given)
