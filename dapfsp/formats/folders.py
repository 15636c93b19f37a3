"""Reading every instance below a folder, and keeping account of what else is there."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from dapfsp.errors import InputError
from dapfsp.formats.account import Account
from dapfsp.formats.files import NotAnInstance
from dapfsp.formats.reading import read_file
from dapfsp.formats.tabular.csv_files import holds_tables
from dapfsp.instance import Instance

_OTHER_SUFFIXES = (
    *(".md", ".rst", ".html", ".tex", ".bib", ".pdf", ".doc", ".docx", ".png", ".jpg", ".svg"),
    *(".py", ".ipynb", ".m", ".r", ".c", ".cpp", ".h", ".java", ".sh", ".toml", ".yaml", ".yml"),
    *(".ini", ".log", ".bak", ".sol", ".lp", ".mps", ".parquet", ".zip", ".tar", ".tgz", "~"),
)


@dataclass
class Findings:
    """The instances and their files, what is plainly no instance, and what is broken."""

    instances: list[tuple[Path, Instance]] = field(default_factory=list)
    passed_over: list[Path] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)
    accounts: dict[Path, Account] = field(default_factory=dict)


def read_folder(
    path: Path,
    input_format: str | None,
    scale: int,
    objective: str | None = None,
    constraint: str | None = None,
) -> Findings:
    """Read ``path`` and all below it. If it is itself a file, it has to be an instance."""
    found = Findings()
    for file in _candidates(path, set()):
        try:
            is_special = file.exists() and not (file.is_file() or file.is_dir())
            is_other = is_special or file.name.lower().removesuffix(".gz").endswith(_OTHER_SUFFIXES)
            if file != path and is_other:
                raise NotAnInstance
            instances, found.accounts[file] = read_file(
                file, input_format, scale, objective, constraint
            )
            found.instances += [(file, instance) for instance in instances]
        except InputError as error:
            if isinstance(error, NotAnInstance) and file != path:
                found.passed_over.append(file)
            else:
                found.errors.append(error)
    if not found.instances and not found.errors:
        return Findings(errors=[InputError(f"{path}: there is no instance in this folder")])
    return found


def _candidates(path: Path, visited: set[Path]) -> Iterator[Path]:
    if not path.is_dir() or holds_tables(path):
        yield path
    elif path.resolve() not in visited:  # links may form a loop
        visited.add(path.resolve())
        for child in sorted(path.iterdir(), key=str):  # Windows' paths would ignore case
            if not child.name.startswith((".", "~$", "__MACOSX", "__pycache__")):
                yield from _candidates(child, visited)
