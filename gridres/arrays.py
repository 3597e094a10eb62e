"""Names for the array types used throughout, and the compiler for kernels."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from importlib import metadata
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Complexes: TypeAlias = NDArray[np.complex128]
Places: TypeAlias = NDArray[np.uint32]  # indices that a kernel need not test for a minus sign
Records: TypeAlias = NDArray[np.void]

F = TypeVar("F", bound=Callable[..., Any])

_VERSION = metadata.version("gridres")


def kernel(function: F, **options: object) -> F:
    """Compile a function with Numba, keeping the machine code between runs where possible."""
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Numba found no folder that it can write to
        return cast(F, numba.njit(**options)(function))
    # Numba looks only at a kernel's own file. After an upgrade that changed only a function which
    # the kernel calls, it would run the old code, so the version joins that check.
    with suppress(AttributeError):  # as with NUMBA_DISABLE_JIT
        index = compiled._cache._cache_file
        index._source_stamp = index._source_stamp, _VERSION
    return cast(F, compiled)


def arithmetic(function: F) -> F:
    """A `kernel` that may fuse a product with a sum, and that divides by zero as NumPy does."""
    return kernel(function, fastmath={"contract"}, error_model="numpy")


def inlined(function: F) -> F:
    """A small part of a kernel, compiled into its callers: a call with arrays is costly."""
    return cast(F, numba.njit(inline="always")(function))


def ints(values: Iterable[int]) -> Ints:
    """A one-dimensional array of the values."""
    return np.fromiter(values, dtype=np.int64)


def places(values: ArrayLike) -> Places:
    """The values, none negative, as unsigned indices."""
    return np.ascontiguousarray(values, dtype=np.uint32)


def ragged(rows: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """Pack rows of unequal length: row i is `values[start[i]:start[i + 1]]`."""
    start = np.zeros(len(rows) + 1, dtype=np.int64)
    np.cumsum(ints(map(len, rows)), out=start[1:])
    return start, ints(value for row in rows for value in row)
