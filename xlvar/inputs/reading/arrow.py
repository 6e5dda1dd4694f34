"""Arrays between numpy and Arrow, by their buffers.

Arrow's own conversions import pandas, which takes longer than reading most files.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from xlvar.models.sample import Mask


def strings(texts: Sequence[str]) -> pa.LargeStringArray:
    joined = "".join(texts)
    sizes = map(len, texts if joined.isascii() else map(str.encode, texts))
    return cut(joined.encode(), np.fromiter(chain([0], sizes), np.int64, len(texts) + 1).cumsum())


def cut(data: bytes | bytearray, offsets: NDArray[np.int64]) -> pa.LargeStringArray:
    """UTF-8 bytes as the texts between these offsets."""
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)


def take(texts: pa.Array, positions: NDArray[Any]) -> pa.Array:
    flat = np.ascontiguousarray(positions, np.int32).ravel()
    return texts.take(pa.Array.from_buffers(pa.int32(), len(flat), [None, pa.py_buffer(flat)]))


def to_numpy(array: pa.Array, dtype: type[np.generic]) -> NDArray[Any]:
    """A read-only view of an array that has no nulls."""
    plain = array.cast(pa.from_numpy_dtype(dtype))
    if not len(plain):
        return np.zeros(0, dtype)
    return np.frombuffer(plain.buffers()[1], dtype)[plain.offset : plain.offset + len(plain)]


def has_text(texts: pa.LargeStringArray) -> Mask:
    offsets = np.frombuffer(texts.buffers()[1], np.int64)[texts.offset :][: len(texts) + 1]
    return offsets[1:] > offsets[:-1]


def matches(texts: pa.Array, pattern: str) -> Mask:
    return to_numpy(pc.match_substring_regex(texts, pattern), np.uint8) > 0


def distinct(texts: pa.Array) -> tuple[list[str], NDArray[np.intp]]:
    """The different texts in order of first appearance, and which of them each one is."""
    encoded = pc.dictionary_encode(texts)
    return encoded.dictionary.to_pylist(), to_numpy(encoded.indices, np.int32).astype(np.intp)
