"""The files that a user's module imports, found by reading its import statements."""

import ast
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from dapfsp.user_code.ownership import OURS


def follow_imports(start: Iterable[Path], find: Callable[[str], list[Path]]) -> set[Path]:
    """``start``, and all that it imports directly or not. ``find`` gives a module's files."""
    waiting = list(start)
    found: set[Path] = set()
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            with suppress(OSError):  # reading or importing the file reports it
                waiting += [file for name in _imports(path.read_bytes()) for file in find(name)]
    return found


def files_of(folder: Path, module: str) -> list[Path]:
    """The files in ``folder`` that importing ``module`` may run."""
    top, *inner = module.split(".")
    if top in OURS:
        return []
    if (folder / top / "__init__.py").is_file():
        return list((folder / top).rglob("*.py"))
    paths = [folder.joinpath(top, *inner[:depth]) for depth in range(len(inner) + 1)]
    return [path.with_suffix(".py") for path in paths if path.with_suffix(".py").is_file()]


def imported_names(sources: Iterable[bytes]) -> set[str]:
    """The dotted names in their import statements."""
    return {name for source in sources for name in _imports(source)}


def _imports(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # importing the file reports it
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
