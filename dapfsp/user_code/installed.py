"""Which files belong to installed libraries, by the metadata that an installer puts beside them."""

import csv
import json
import os
import sys
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple


class _Installed(NamedTuple):
    """``paths`` are the libraries' files and folders, relative to the folder of the metadata."""

    has_metadata: bool = False
    paths: frozenset[str] = frozenset()


def is_installed(path: Path) -> bool:
    """Whether this file or folder belongs to a library, wherever that was installed."""
    return any(is_listed_in(folder, path) or _is_site(folder) for folder in path.parents)


def is_listed_in(folder: Path, path: Path) -> bool:
    """Whether a library that was installed into ``folder`` lists ``path``, which is below it."""
    paths = _installed_in(folder).paths
    return bool(paths) and path.relative_to(folder).as_posix() in paths


def library_path() -> list[str]:
    """The folders of ``sys.path`` into which libraries were installed, in its order."""
    folders = [Path(entry).absolute() for entry in sys.path]
    return [str(folder) for folder in folders if _installed_in(folder).paths]


def _is_site(folder: Path) -> bool:
    """Whether it is the package folder of some Python, where a system's packages list no files."""
    return folder.name in ("site-packages", "dist-packages") and _installed_in(folder).has_metadata


def _installed_in(folder: Path) -> _Installed:
    try:
        return _read_metadata(folder, os.stat(folder).st_mtime_ns)
    except OSError:
        return _Installed()


@lru_cache(256)
def _read_metadata(folder: Path, changed_at: int) -> _Installed:
    """``changed_at`` only renews the cache, since a notebook may install a library at any time."""
    found = [folder / n for n in os.listdir(folder) if n.endswith((".dist-info", ".egg-info"))]
    paths: set[str] = set()
    for metadata in found:
        with suppress(OSError, ValueError, csv.Error):
            if not _is_from_a_folder(metadata):
                rows = csv.reader((metadata / "RECORD").read_text("utf-8").splitlines())
                paths.update(row[0] for row in rows if row)
    folders = {path.rpartition("/")[0] for path in paths}
    folders.update([str(above) for each in folders for above in PurePosixPath(each).parents])
    return _Installed(bool(found), frozenset(paths | folders))


def _is_from_a_folder(metadata: Path) -> bool:
    """Whether it was installed from a project's folder, editable or not, and so is the user's."""
    origin = metadata / "direct_url.json"
    return origin.is_file() and "dir_info" in json.loads(origin.read_bytes())
