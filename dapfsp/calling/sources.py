"""The files that a user's module imports, found by reading its import statements."""

import ast
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from dapfsp.calling.user_code import OURS

_USES_NUMBA = re.compile(rb"\b(numba|toolkit|dapfsp\.solvers)\b")


def follow_imports(start: Iterable[Path], find: Callable[[str], list[Path]]) -> set[Path]:
    """``start``, and all that it imports directly or not. ``find`` gives a module's files."""
    waiting = list(start)
    found: set[Path] = set()
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += [file for name in _imports(path) for file in find(name)]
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


def mention_numba(sources: Iterable[bytes]) -> bool:
    """Whether any of them names Numba or this project's compiled code."""
    return any(map(_USES_NUMBA.search, sources))


def imported_names(sources: Iterable[Path]) -> set[str]:
    """The top-level modules in their import statements."""
    return {name.partition(".")[0] for path in sources for name in _imports(path)}


def _imports(path: Path) -> Iterator[str]:
    try:
        tree = ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError):  # reading or importing the file reports it
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
