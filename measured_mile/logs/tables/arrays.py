"""Conversions between Arrow arrays and NumPy arrays or text.

They use the arrays' buffers. Arrow's own conversions would import pandas, which takes longer than reading a day's log.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from logger.quantities import Floats

Array: TypeAlias = Any
"""A `pyarrow.Array`. That library has no type annotations."""

Mask: TypeAlias = NDArray[np.bool_]


def is_present(array: Array) -> Mask:
    """Return which of the items are not null."""
    return _bits(array, 0) if array.null_count else np.ones(len(array), bool)


def to_mask(booleans: Array) -> Mask:
    """A null becomes False."""
    return _bits(booleans, 1) & is_present(booleans)


def to_floats(numbers: Array) -> Floats:
    """A null becomes NaN. Raises ArrowInvalid for text that is no plain number."""
    numbers = numbers.cast(pa.float64(), safe=False)
    values = np.frombuffer(numbers.buffers()[1], np.float64, len(numbers), 8 * numbers.offset)
    return np.where(is_present(numbers), values, np.nan)


def to_integers(numbers: Array, *, missing: int) -> NDArray[np.int64]:
    numbers = numbers.cast(pa.int64())
    values = np.frombuffer(numbers.buffers()[1], np.int64, len(numbers), 8 * numbers.offset)
    return np.where(is_present(numbers), values, missing)


def from_floats(values: Floats) -> Array:
    """A NaN becomes a null."""
    buffers = (np.packbits(~np.isnan(values), bitorder="little"), values)
    return pa.Array.from_buffers(pa.float64(), len(values), list(map(pa.py_buffer, buffers)))


def from_texts(texts: Sequence[str]) -> Array:
    """An empty text becomes a null."""
    encoded = [text.encode(errors="replace") for text in texts]
    lengths = np.fromiter(map(len, encoded), np.int32, len(encoded))
    offsets = np.concatenate([[0], lengths.cumsum()]).astype(np.int32)
    buffers = (np.packbits(lengths > 0, bitorder="little"), offsets, b"".join(encoded))
    return pa.Array.from_buffers(pa.string(), len(encoded), list(map(pa.py_buffer, buffers)))


def select(array: Array, wanted: Mask) -> Array:
    bits = pa.py_buffer(np.packbits(wanted, bitorder="little"))
    return array.filter(pa.Array.from_buffers(pa.bool_(), len(wanted), [None, bits]))


def _bits(array: Array, buffer: int) -> Mask:
    bits = np.unpackbits(np.frombuffer(array.buffers()[buffer], np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].astype(bool)
