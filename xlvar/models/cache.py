"""A cache of fitted models, keyed on content and bounded in bytes.

Excel calls each cell on its own, so twenty cells on one range would otherwise fit twenty times.
"""

import dataclasses
import functools
import hashlib
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")


class Cache:
    """Keeps the most recently used results that fit in `limit` bytes."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.size = 0
        self._entries: OrderedDict[bytes, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def fetch(self, key: Any, compute: Callable[[], T]) -> T:
        """The stored result for `key`, computing it if absent. Callers must not change it."""
        digest = fingerprint(key)
        if entry := self._entry(digest):
            return entry[0]
        result = compute()
        size = _weigh(result, set())
        with self._lock:
            if size <= self.limit and digest not in self._entries:
                self._entries[digest] = (result, size)
                self.size += size
                while self.size > self.limit:
                    self.size -= self._entries.popitem(last=False)[1][1]
        return result

    def peek(self, key: Any) -> Any:
        """The stored result for `key`, or `None`."""
        entry = self._entry(fingerprint(key))
        return entry and entry[0]

    def _entry(self, digest: bytes) -> tuple[Any, int] | None:
        with self._lock:
            if digest in self._entries:
                self._entries.move_to_end(digest)
            return self._entries.get(digest)

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.size = 0


CACHE = Cache(256 * 2**20)


def cached(function: Callable[P, T]) -> Callable[P, T]:
    """Cache a pure function of arrays, dataclasses, mappings, sequences and plain values."""

    @functools.wraps(function)
    def lookup(*args: P.args, **kwargs: P.kwargs) -> T:
        return CACHE.fetch(_key(function, args, kwargs), lambda: function(*args, **kwargs))

    return lookup


def preload(function: Callable[..., T], args: tuple[Any, ...], result: T) -> None:
    """Tell the cache what a `cached` function gives for `args`, found another way."""
    CACHE.fetch(_key(function, args, {}), lambda: result)


def recall(function: Callable[..., T], args: tuple[Any, ...]) -> T | None:
    """What a `cached` function gives for `args`, if the cache holds it."""
    return CACHE.peek(_key(function, args, {}))


def _key(function: Callable[..., Any], args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> Any:
    return function.__module__, function.__qualname__, args, kwargs


def fingerprint(value: Any) -> bytes:
    """A SHA-256 digest of a value's content."""
    digest = hashlib.sha256()

    def feed(item: Any) -> None:
        if isinstance(item, np.ndarray) and item.dtype != object:
            digest.update(f"array{item.dtype}{item.shape}".encode())
            digest.update(np.ascontiguousarray(item).reshape(-1).view(np.uint8).data)
        elif item is None or isinstance(item, str | int | float | np.generic):
            digest.update(f"{item!r},".encode("utf-8", "surrogatepass"))
        elif isinstance(item, Mapping):
            feed(sorted(item.items()))
        elif isinstance(item, tuple | list):
            digest.update(f"sequence{len(item)}".encode())
            for part in item:
                feed(part)
        elif dataclasses.is_dataclass(item):
            fields = [getattr(item, field.name) for field in dataclasses.fields(item)]
            feed([type(item).__qualname__, *fields])
        else:
            raise TypeError(f"a {type(item).__name__} cannot be part of a cache key")

    feed(value)
    return digest.digest()


def _weigh(item: Any, seen: set[int]) -> int:
    """The bytes that `item` keeps alive."""
    if id(item) in seen:
        return 0
    seen.add(id(item))
    if isinstance(item, np.ndarray):
        return _weigh(item.base, seen) if isinstance(item.base, np.ndarray) else item.nbytes + 128
    parts: list[Any] = []
    if isinstance(item, Mapping):
        parts = list(item.values())
    elif isinstance(item, tuple | list):
        parts = list(item)
    elif hasattr(item, "__dict__") and not isinstance(item, type):
        parts = list(vars(item).values())
    return sys.getsizeof(item) + sum(_weigh(part, seen) for part in parts)
