"""Where compiled kernels are kept."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from dapfsp.system import WINDOWS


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
