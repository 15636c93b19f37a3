"""Reading every file below a folder."""

from collections.abc import Iterator
from pathlib import Path

from dapfsp.errors import InputError
from dapfsp.formats.files import NotAnInstance
from dapfsp.formats.options import ReadOptions
from dapfsp.formats.reading import Reading, read_file
from dapfsp.formats.tabular.csv_files import holds_tables

_OTHER_SUFFIXES = (
    *(".md", ".rst", ".html", ".tex", ".bib", ".pdf", ".doc", ".docx", ".png", ".jpg", ".svg"),
    *(".py", ".ipynb", ".m", ".r", ".c", ".cpp", ".h", ".java", ".sh", ".toml", ".yaml", ".yml"),
    *(".ini", ".log", ".bak", ".sol", ".lp", ".mps", ".parquet", ".zip", ".tar", ".tgz", "~"),
)


def read_folder(path: Path, options: ReadOptions) -> Iterator[tuple[Path, Reading | InputError]]:
    """``path`` or each file below it, with its instances or with the reason why it has none."""
    for file in _candidates(path, set()):
        is_special = file.exists() and not (file.is_file() or file.is_dir())
        is_other = is_special or file.name.lower().removesuffix(".gz").endswith(_OTHER_SUFFIXES)
        try:
            yield file, NotAnInstance() if is_other and file != path else read_file(file, options)
        except InputError as error:
            yield file, error


def _candidates(path: Path, visited: set[Path]) -> Iterator[Path]:
    if not path.is_dir() or holds_tables(path):
        yield path
    elif path.resolve() not in visited:  # links may form a loop
        visited.add(path.resolve())
        for child in sorted(path.iterdir(), key=str):  # Windows' paths would ignore case
            if not child.name.startswith((".", "~$", "__MACOSX", "__pycache__")):
                yield from _candidates(child, visited)
