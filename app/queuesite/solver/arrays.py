"""Names for the array types that the solver passes around."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]
Positions = NDArray[np.integer[Any]]
Words = NDArray[np.int64]
Records = NDArray[Any]


def frozen(name: str, values: ArrayLike, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """A read-only copy, broadcast to the shape without repeating it in memory."""
    array = np.array(unrepeated(np.asarray(values)), dtype=dtype)
    try:
        np.broadcast_to(values, shape)
    except ValueError:
        raise ValueError(f"{name} has shape {np.shape(values)}, which does not fit {shape}") from None
    return np.broadcast_to(array, shape)


def unrepeated(array: NDArray[Any]) -> NDArray[Any]:
    """The array with each axis along which it was broadcast cut down to one entry."""
    return np.asarray(array[tuple(slice(None) if stride else slice(1) for stride in array.strides)])


def ranges(starts: NDArray[Any], ends: NDArray[Any]) -> tuple[Ints, Ints]:
    """For all numbers from each start up to its end: the position of their range, and the numbers."""
    counts = ends - starts
    owners = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    return owners, (np.arange(len(owners)) + (ends - counts.cumsum())[owners]).astype(np.int32)


def starts(keys: Positions, count: int) -> Ints:
    """(count + 1,): where each key's entries would start if they were sorted."""
    return np.append(0, np.bincount(keys, minlength=count).cumsum()).astype(np.int32)
