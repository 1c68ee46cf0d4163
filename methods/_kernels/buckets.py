"""Subroutines that find a few values of a large array without sorting it.

The caller gives each value a key, the number of its bucket. The loops avoid branching on each
value, because a mispredicted branch costs as much as a dozen values.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from methods.compiled import subroutine

Keys = NDArray[np.uint16]
Counts = NDArray[np.int64]
Places = NDArray[np.uint32]

_ONE = np.uint64(1)

_PACK = np.uint64(0x0102040810204080)
"""Multiplying eight bytes of 0 or 1 by this collects them as the bits of the top byte."""

_DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)
"""Its top six bits are different after each of the 64 shifts to the left."""

_SHIFTS = np.argsort(_DE_BRUIJN << np.arange(64, dtype=np.uint64) >> np.uint64(58)).astype(np.uint8)


@subroutine
def tally(keys: Keys, counts: Counts) -> None:
    """Count the keys of each bucket."""
    for bucket in range(counts.size):
        counts[bucket] = 0
    for i in range(keys.size):
        counts[keys[i]] += 1


@subroutine
def locate(keys: Keys, first: int, last: int, room: Places) -> Places:
    """The places of the keys from `first` to `last`, in order. `room` is at least as long as `keys`.

    Few keys match. So the matches are packed into words of 64 bits, and only the set bits are visited.
    """
    if keys.size > 2**32:
        raise ValueError("a row may have at most 2**32 values")
    size = -(-keys.size // 64) * 64
    scratch = np.empty(size + size // 8, np.uint8)
    _mark(keys, first, last, scratch[:size])
    _pack(scratch[:size].view(np.uint64), scratch[size:])
    words, found = scratch[size:].view(np.uint64), np.uint64(0)
    for index in range(words.size):
        word = words[index]
        while word:
            room[found] = 64 * index + _lowest_bit(word)
            found += _ONE
            word &= word - _ONE
    return room[:found]


@subroutine
def _mark(keys: Keys, first: int, last: int, marks: NDArray[np.uint8]) -> None:
    """1 for each key from `first` to `last`, and 0 for the others and past their end."""
    low, span, rest = np.uint16(first), np.uint16(last - first), marks[keys.size :]
    for i in range(keys.size):
        marks[i] = np.uint16(keys[i] - low) <= span  # A key below `first` wraps round to a large number.
    for i in range(rest.size):
        rest[i] = 0


@subroutine
def _pack(marks: NDArray[np.uint64], out: NDArray[np.uint8]) -> None:
    """Turn each eight marks into the bits of one byte."""
    for i in range(marks.size):
        out[i] = (marks[i] * _PACK) >> np.uint64(56)


@subroutine
def _lowest_bit(word: np.uint64) -> int:
    """The position of the lowest set bit."""
    return _SHIFTS[((word & (~word + _ONE)) * _DE_BRUIJN) >> np.uint64(58)]


@subroutine
def gather(values: NDArray[Any], places: Places, out: NDArray[Any]) -> NDArray[Any]:
    """`values[places]`, in the memory of `out`, which may be that of `values`."""
    for i in range(places.size):
        out[i] = values[places[i]]
    return out[: places.size]
