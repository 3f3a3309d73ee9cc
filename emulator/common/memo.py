"""One bounded store for index tables, which many users and demands share.

The tables follow from K and the demand alone, so sharing them tells a user nothing about any file.
"""

from collections.abc import Callable
from functools import partial
from threading import Lock
from typing import Any, TypeVar, cast

from cachetools import LRUCache, cached, keys

from .arrays import Index, Mask
from .effort import MEMO_BYTES

_ENTRY_BYTES = 512

_Function = TypeVar("_Function", bound=Callable[..., Index | Mask | tuple[Index, ...]])


def _size(value: Index | Mask | tuple[Index, ...]) -> int:
    arrays = value if isinstance(value, tuple) else (value,)
    return _ENTRY_BYTES + sum(array.nbytes for array in arrays)


_store: LRUCache[Any, Any] = LRUCache(MEMO_BYTES, _size)
_lock = Lock()


def memoised(function: _Function) -> _Function:
    """Keep the function's results while there is room. Callers must not write to them."""
    key = partial(keys.hashkey, function)
    return cast(_Function, cached(_store, key, lock=_lock)(function))
