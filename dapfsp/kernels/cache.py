"""Where compiled kernels are kept, and cache files that are replaced when they are damaged."""

import hashlib
import os
import pickle
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import IndexDataCacheFile
from numba.core.serialize import dumps

from dapfsp.system import WINDOWS

_choosing_folder = threading.RLock()


class CheckedCacheFile(IndexDataCacheFile):
    """Takes a damaged entry for a missing one, so that it is compiled and written again.

    Each entry holds its own key too: Numba writes the index before the entry, so a killed process
    can leave an index that points to older code. What ``context`` gives is added to every key.
    """

    def __init__(self, cache: Any, context: Callable[[], str] = str) -> None:
        stamp = cache._cache_file._source_stamp
        super().__init__(cache.cache_path, f"{cache._impl.filename_base}.checked", stamp)
        self._stamp, self._context = stamp, context

    def save(self, key: Any, data: Any) -> None:
        key = key, self._context()
        entry = dumps((self._stamp, key, data))
        with suppress(OSError):  # a full disk only costs the next process a compilation
            super().save(key, (hashlib.sha256(entry).digest(), entry))

    def load(self, key: Any) -> Any:
        key = key, self._context()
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


@contextmanager
def caching_in(folder: Path | None) -> Iterator[None]:
    """Caches that are opened in the block lie in ``folder``."""
    settings: Any = numba.config
    with _choosing_folder:
        users_choice, settings.CACHE_DIR = settings.CACHE_DIR, str(folder or "")
        try:
            yield
        finally:
            settings.CACHE_DIR = users_choice


def cache_folder(name: str) -> Path | None:
    """A folder of this name that can be written, in the first place that allows one."""
    for root in _cache_roots():
        with suppress(OSError):
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
            return root / name
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "dapfsp")
    yield Path(__file__).parent / "__pycache__"
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "dapfsp")
    # Not gettempdir(): in a solver's process that is a folder which ends with the process.
    if WINDOWS:  # where each user has their own
        yield from (Path(own, "dapfsp-cache") for own in [os.environ.get("TEMP")] if own)
        return
    for shared in filter(None, [os.environ.get("TMPDIR"), "/tmp"]):
        private = Path(shared, f"dapfsp-{os.getuid()}")
        try:
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
        except OSError:
            continue
        # A cache holds code, so in a shared place only a folder that is ours alone will do.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
