"""Cache files that are replaced when they are damaged."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile
from numba.core.serialize import dumps

from dapfsp.kernels.compiling import hold_while_compiling


class CheckedCacheFile(IndexDataCacheFile):
    """Takes a damaged entry for a missing one, so that it is compiled and written again.

    Each entry holds its own key too: Numba writes the index before the entry, so a killed process
    can leave an index that points to older code. What ``context`` gives is added to every key.
    """

    def __init__(self, cache: Any, context: Callable[[], str] = str) -> None:
        stamp = cache._cache_file._source_stamp
        super().__init__(cache.cache_path, f"{cache._impl.filename_base}.checked", stamp)
        self._stamp, self._context = stamp, context
        self._lock = Path(cache.cache_path, f"{cache._impl.filename_base}.lock")

    def save(self, key: Any, data: Any) -> None:
        key = key, self._context()
        entry = dumps((self._stamp, key, data))
        with suppress(OSError):  # a full disk only costs the next process a compilation
            super().save(key, (hashlib.sha256(entry).digest(), entry))

    def load(self, key: Any) -> Any:
        key = key, self._context()
        if (data := self._checked(key)) is not None:
            return data
        hold_while_compiling(self._lock)  # another process may be compiling it just now
        return self._checked(key)

    def _checked(self, key: Any) -> Any:
        with suppress(Exception):  # damaged bytes can raise anything
            checksum, entry = super().load(key)
            if hashlib.sha256(entry).digest() == checksum:
                *identity, data = pickle.loads(entry)
                if identity == [self._stamp, key]:
                    return data
        return None

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:
            return {}
