"""Subroutines that find a few values of a large array without sorting it.

The caller gives each value a key, the number of its bucket. No loop branches on the data, because a
mispredicted branch costs as much as a dozen values.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from methods.compiled import subroutine

Keys = NDArray[np.uint16]
Counts = NDArray[np.int64]
Places = NDArray[np.uint32]

GROUP = 32
"""Keys that are compared in one step."""

_SET_BITS = np.array([sorted(range(8), key=lambda bit: ~byte >> bit & 1) for byte in range(256)], np.uint8)
"""Row b starts with the positions of the ones in the byte b."""


@subroutine
def tally(keys: Keys, counts: Counts) -> None:
    """Count the keys of each bucket."""
    for bucket in range(counts.size):
        counts[bucket] = 0
    for i in range(keys.size):
        counts[keys[i]] += 1


@subroutine
def locate(keys: Keys, first: int, last: int, room: Places) -> Places:
    """The places of the keys from `first` to `last`, in order. `room` is at least as long as `keys`."""
    if keys.size > 2**32:
        raise ValueError("a row may have at most 2**32 values")
    found, whole = 0, keys.size - keys.size % GROUP
    for start in range(0, whole, GROUP):
        found = _locate_group(keys, start, first, last - first, _SET_BITS, room, found)  # type: ignore[call-arg]
    for i in range(whole, keys.size):
        room[found] = i
        found += first <= keys[i] <= last
    return room[:found]


@subroutine
def gather(values: NDArray[Any], places: Places, out: NDArray[Any]) -> NDArray[Any]:
    """`values[places]`, in the memory of `out`, which may be that of `values`."""
    for i in range(places.size):
        out[i] = values[places[i]]
    return out[: places.size]


@intrinsic
def _locate_group(_: Any, keys: Any, start: Any, first: Any, span: Any, bits: Any, room: Any, at: Any) -> Any:
    """Write to `room[at:]` the places of the matches among `GROUP` keys, and return where they end.

    The compiler can't put such a loop on vector instructions, so this spells them out, for any processor.
    """

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        def vector_at(argument: int, index: Any, lanes: Any) -> Any:
            array = context.make_array(signature.args[argument])(context, code, arguments[argument])
            return code.bitcast(code.gep(array.data, [index]), lanes.as_pointer())

        def repeated(number: Any, lanes: Any) -> Any:
            one = code.insert_element(lanes(None), code.trunc(number, lanes.element), i32(0))
            return code.shuffle_vector(one, lanes(None), ir.VectorType(i32, lanes.count)(None))

        i8, i16, i32, i64 = map(ir.IntType, (8, 16, 32, 64))
        group, row, places = ir.VectorType(i16, GROUP), ir.VectorType(i8, 8), ir.VectorType(i32, 8)
        _, start, first, span, _, _, at = arguments
        # A key below `first` wraps round to a large number.
        offsets = code.sub(code.load(vector_at(0, start, group), align=2), repeated(first, group))
        matches = code.bitcast(code.icmp_unsigned("<=", offsets, repeated(span, group)), ir.IntType(GROUP))
        for shift in range(0, GROUP, 8):
            byte = code.zext(code.trunc(code.lshr(matches, matches.type(shift)), i8), i64)
            ones = code.zext(code.load(vector_at(4, code.mul(byte, i64(8)), row), align=1), places)
            base = code.add(repeated(start, places), places([shift] * 8))
            code.store(code.add(base, ones), vector_at(5, at, places), align=4)
            at = code.add(at, code.ctpop(byte))
        return at

    whole = types.int64
    return whole(keys, whole, whole, whole, bits, room, whole), generate
