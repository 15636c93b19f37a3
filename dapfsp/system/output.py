"""Writing a file whole or not at all."""

import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dapfsp.errors import InputError
from dapfsp.system.files import patiently


def write_text(path: Path, text: str) -> None:
    """Write ``text`` as UTF-8, with ``\\n`` line ends on every system."""
    # Text may quote the name of a file, whose bytes need not be UTF-8.
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def write_bytes(path: Path, data: bytes) -> None:
    """Write ``data`` to ``path``, whole or not at all."""
    with replacing(path) as draft:
        draft.write_bytes(data)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, with the same extension. It becomes ``path`` if the block ends well.

    Missing folders are made. A link keeps pointing at its file, and a pipe or a device such as
    ``/dev/stdout`` is sent the finished content. Any ``OSError`` becomes an ``InputError``.
    """
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        descriptor = _own_stream(path)
        is_stream = descriptor is not None or (path.exists() and not path.is_file())
        with _sent(path, descriptor) if is_stream else _renamed(path) as draft:
            yield draft
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _own_stream(path: Path) -> int | None:
    """1 or 2 if standard output or error goes to ``path``. Replacing it would lose their text."""
    for descriptor in (1, 2):
        with suppress(OSError):
            found = path.stat()
            # On Windows, all devices and pipes have the number 0.
            if found.st_ino and os.path.samestat(found, os.fstat(descriptor)):
                return descriptor
    return None


@contextmanager
def _renamed(path: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(path)) if path.is_symlink() else path
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix[:10]}")
    with becoming(draft, target):
        yield draft


@contextmanager
def becoming(draft: Path, target: Path) -> Iterator[None]:
    """The block writes ``draft``. If it ends well, that replaces ``target`` in one step."""
    try:
        yield
        with draft.open("r+b") as file:
            os.fsync(file.fileno())  # a network drive may report only now that it is full
        with suppress(OSError):
            shutil.copymode(target, draft)
        patiently(lambda: draft.replace(target))
    finally:
        with suppress(OSError):
            draft.chmod(0o600)  # Windows does not delete a read-only file
            draft.unlink()
    with suppress(OSError):  # Windows and some network file systems cannot sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def _sent(path: Path, descriptor: int | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"draft{path.suffix[:10]}")
        yield draft
        for printed in filter(None, (sys.stdout, sys.stderr)):
            printed.flush()
        target = path if descriptor is None else os.dup(descriptor)
        with open(target, "wb") as stream, draft.open("rb") as content:
            shutil.copyfileobj(content, stream)
