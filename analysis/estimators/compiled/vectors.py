"""Vectors for kernels: 64 bytes of an array that are worked on at once.

In a kernel, LLVM gives each operation the widest instructions that the processor has, so one source serves AVX-512,
AVX2, SSE and NEON. The operators + − * & | ^ << >> and `abs` work lane by lane, and spread a number on their right
over all lanes. lowering.py has the machine code. The bodies here do the same in NumPy, for NUMBA_DISABLE_JIT.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

VECTOR_BYTES = 64

Vector = NDArray[Any]
Place = Any  # An index of one element: a number, or a tuple of them.


class _Lanes(np.ndarray[Any, Any]):
    """A vector outside a kernel. As in one, a number takes the lanes' type, and no operator changes a vector."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        options.pop("out", None)
        result = getattr(ufunc, method)(*(np.asarray(each).astype(self.dtype) for each in inputs), **options)
        return result.view(_Lanes) if np.ndim(result) else result


def lanes_of(kind: DTypeLike) -> int:
    return VECTOR_BYTES // np.dtype(kind).itemsize


def rounded_up(count: int, step: int) -> int:
    return -(-count // step) * step


def aligned(shape: tuple[int, ...], kind: DTypeLike) -> NDArray[Any]:
    """An empty array that starts on a cache line, so that no vector of it lies in two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    memory = np.empty(size + VECTOR_BYTES, np.uint8)
    start = -memory.ctypes.data % VECTOR_BYTES
    return memory[start : start + size].view(kind).reshape(shape)


def _flat(array: NDArray[Any], place: Place) -> int:
    indices = place if isinstance(place, tuple) else (place,)
    return int(np.ravel_multi_index([int(index) for index in indices], array.shape))


def load(array: NDArray[Any], place: Place) -> Vector:
    """The vector that starts at this element of a contiguous array. Nothing checks that it ends within the array."""
    start = _flat(array, place)
    return array.reshape(-1)[start : start + lanes_of(array.dtype)].copy().view(_Lanes)


def store(array: NDArray[Any], place: Place, vector: Vector) -> None:
    """Write the vector where `load` would read it."""
    start = _flat(array, place)
    array.reshape(-1)[start : start + len(vector)] = vector


def spread(number: Any) -> Vector:
    """The number in every lane."""
    return np.full(lanes_of(type(number)), number).view(_Lanes)


def larger(first: Any, second: Any) -> Any:
    """The larger of two numbers, or of two vectors lane by lane. Neither may be NaN."""
    return np.maximum(first, second)


def smaller(first: Any, second: Any) -> Any:
    """The smaller of two numbers, or of two vectors lane by lane. Neither may be NaN."""
    return np.minimum(first, second)


def total(vector: Vector) -> Any:
    """The sum of the lanes."""
    return vector.sum(dtype=vector.dtype)


def highest(vector: Vector) -> Any:
    """The largest lane."""
    return vector.max()


def bits_in_any_lane(vector: Vector) -> Any:
    return np.bitwise_or.reduce(vector)


def look_up(table: NDArray[np.float64], places: Vector) -> Vector:
    """The table's element at each lane's place."""
    return np.asarray(table[places]).view(_Lanes)


def one_if_below(vector: Vector, limits: Any) -> Vector:
    """1 in each lane that is below its limit and 0 in the others, as unsigned integers as wide as the lanes."""
    return np.asarray(vector < limits).astype(f"u{vector.itemsize}").view(_Lanes)


def lanes_up_to(vector: Vector, limits: Any) -> np.uint64:
    """A word with a bit for each lane that isn't above its limit. The first lane has the lowest bit."""
    return np.uint64(sum(1 << int(lane) for lane in np.flatnonzero(vector <= limits)))


def bit_count(words: Any) -> Any:
    """The number of set bits in an unsigned word, or in each lane."""
    return np.bitwise_count(words).astype(words.dtype)


def lowest_bit(word: np.uint64) -> np.uint64:
    """The place of the lowest set bit in a word, or 64 if it has none."""
    return np.uint64((int(word) & -int(word)).bit_length() - 1 if word else 64)


def nearest_whole(vector: Vector) -> Vector:
    return np.asarray(np.rint(vector)).view(_Lanes)


def power_of_two(exponents: Vector) -> Vector:
    """2 to the power of each lane, for whole numbers from −126 to 127 in single precision."""
    return np.asarray(np.exp2(exponents)).view(_Lanes)
