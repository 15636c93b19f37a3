"""The keys of an experiment file, and the check of their values."""

import os
import tomllib
from collections.abc import Callable, Iterable, Mapping
from datetime import date, time
from numbers import Real
from pathlib import Path
from typing import Any

from dapfsp.calling.limits import parse_limit
from dapfsp.errors import InputError, unknown
from dapfsp.formats import read_text
from dapfsp.formats.columns import Columns
from dapfsp.schedule import is_whole
from dapfsp.variants import checked_constraint, checked_objective
from runner.experiment import arrays
from runner.experiment.model import MAX_REPLICAS, MAX_SEED

FORMAT_VERSION = 1

Settings = dict[str, Any]
Reader = Callable[[str, Any], Any]


def read_settings(path: Path) -> Settings:
    """The file's keys, each checked and in its plain form."""
    text = read_text(path)
    try:
        given = tomllib.loads(text)
        version = _whole(1, MAX_SEED)("format_version", given.pop("format_version", FORMAT_VERSION))
        if version > FORMAT_VERSION:
            raise InputError(
                f"format_version {version} is newer than the {FORMAT_VERSION} that this release "
                "reads: upgrade dapfsp"
            )
        return _checked("key", given, _FILE_KEYS)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except tomllib.TOMLDecodeError as error:
        hint = ". In a path, write / in place of \\" if "\\" in text else ""
        raise InputError(f"{path}: {error}{hint}") from None


def check_options(given: Settings) -> None:
    """Check the command line's values by the same rules as the keys that they override."""
    for key in given.keys() & {"replicas", "seed", "time_limit", "objective", "constraint"}:
        _STUDY_KEYS[key](f"--{key}", given[key])


def read_keywords(given: Settings) -> Settings:
    """Python's keyword arguments, checked and made plain like the file's keys of those names."""
    readers = _STUDY_KEYS | {"instances": _instances, "workers": _whole(1, MAX_SEED)}
    return _checked("keyword", given, readers)


def _checked(kind: str, table: Settings, readers: Mapping[str, Reader]) -> Settings:
    for key in table:
        if key not in readers:
            raise unknown(kind, key, readers)
    return {key: readers[key](key, value) for key, value in table.items()}


def _require(fits: bool, key: str, expected: str, value: Any) -> Any:
    if not fits:
        raise InputError(f"{key} must be {expected}, not {value!r:.60}")
    return value


def as_list(value: Any) -> list[Any]:
    """``value``, which may be one item or several."""
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return list(value) if several else [value]


def as_conditions(where: Mapping[str, Any]) -> list[str]:
    """``{"jobs": [100, 200]}`` as the command line has it."""
    return [f"{name}={','.join(map(str, as_list(levels)))}" for name, levels in where.items()]


def _text(key: str, value: Any) -> str:
    return _require(isinstance(value, str) and bool(value.strip()), key, "text", value)


def _texts(key: str, value: Any) -> list[str]:
    return [_text(f"each of {key}", item) for item in as_list(value)]


def _paths(key: str, value: Any) -> list[str]:
    return _texts(key, [os.fspath(p) if isinstance(p, os.PathLike) else p for p in as_list(value)])


def _instances(_: str, value: Any) -> list[object]:
    return [os.fspath(item) if isinstance(item, os.PathLike) else item for item in as_list(value)]


def _code(key: str, value: Any) -> Any:
    """A function or a class, or its name."""
    return value if callable(value) else _text(key, value)


def _whole(least: int, most: int) -> Reader:
    def read(key: str, value: Any) -> int:
        whole = is_whole(value) and not isinstance(value, float)
        _require(whole and value >= least, key, f"a whole number from {least}", value)
        return int(_require(value <= most, key, f"at most {most:,}", value))

    return read


def _number(most: int) -> Reader:
    def read(key: str, value: Any) -> float:
        fits = isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= most
        return float(_require(fits, key, f"a number from 0 to {most}", value))

    return read


def _columns(_: str, value: Any) -> dict[str, str]:
    return dict(Columns(value))


def _table(key: str, value: Any) -> Settings:
    return _require(isinstance(value, dict), key, "a table", value)


def _options(key: str, value: Any) -> Settings:
    """Refuse options that the JSON in the results could not describe."""
    _check_storable(key, _table(key, value))
    return value


def _check_storable(key: str, value: Any) -> None:
    value = value.tolist() if hasattr(value, "tolist") else value  # NumPy's numbers and arrays
    if isinstance(value, date | time):
        raise InputError(f"{key} cannot hold a date or time: put it in quotes")
    if isinstance(value, dict):
        if odd := [name for name in value if not isinstance(name, str)]:
            raise InputError(
                f"{key} holds a dictionary with the key {odd[0]!r}, but results store keys as "
                "text: use text keys, or a list of pairs"
            )
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            _check_storable(key, item)
    elif value is not None:
        plain = isinstance(value, str | int | float)
        _require(plain, f"each of {key}", "a number, text or a list", value)


def _grid(key: str, value: Any) -> Settings:
    grid = {}
    for option, given in _table(key, value).items():
        levels = as_list(given)
        fits = bool(levels) and levels[0] is not given  # `as_list` wraps a single value
        _require(fits, f"{key}.{option}", "a list of values", given)
        grid[option] = levels
    return _options(key, grid)


def _array(key: str, value: Any) -> str:
    if (name := _text(key, value).strip().upper()) not in arrays.NAMES:
        raise unknown(key, value, arrays.NAMES)
    return name


def _where(key: str, value: Any) -> list[str]:
    return as_conditions(value) if isinstance(value, Mapping) else _texts(key, value)


def _command(key: str, value: Any) -> list[str]:
    fits = isinstance(value, list) and bool(value)
    fits = fits and all(type(word) in (str, int, float) for word in value)
    _require(fits, key, 'a list of arguments, such as ["./solver", "{instance}"]', value)
    return [str(word) for word in value]


def _time_limit(_: str, value: Any) -> Any:
    parse_limit(value)
    return value


def _objective(_: str, value: Any) -> str:
    return checked_objective(value)


def _constraint(_: str, value: Any) -> str:
    return checked_constraint(value) or "none"


def _energy(key: str, value: Any) -> Any:
    fits = isinstance(value, str | os.PathLike | Mapping)
    return _require(fits, key, "the path of a JSON file, or a table", value)


def _solvers(key: str, value: Any) -> list[Settings]:
    tables = [
        {"solver": item} if isinstance(item, str) or callable(item) else item
        for item in as_list(value)
    ]
    _require(bool(tables), key, "a list with a solver in it", value)
    readers = _with_quick("solver key", _SOLVER_KEYS)
    return [_checked("solver key", _table(f"each of {key}", table), readers) for table in tables]


def _with_quick(kind: str, readers: dict[str, Reader]) -> dict[str, Reader]:
    def quick(key: str, value: Any) -> Settings:
        return _checked(f"quick {kind}", _table(key, value), readers)

    return readers | {"quick": quick}


_EFFORT_KEYS: dict[str, Reader] = {"replicas": _whole(1, MAX_REPLICAS), "time_limit": _time_limit}
_SOLVER_KEYS: dict[str, Reader] = {
    "solver": _code,
    "name": _text,
    "command": _command,
    "files": _paths,
    "folder": _text,
    "options": _options,
    "grid": _grid,
    "array": _array,
    **_EFFORT_KEYS,
}
_STUDY_KEYS: dict[str, Reader] = {
    "description": _text,
    "suites": _texts,
    "instances": _texts,
    "problem": _code,
    "where": _where,
    "limit": _whole(1, MAX_SEED),
    "input_format": _text,
    "scale": _whole(1, MAX_SEED),
    "columns": _columns,
    "objective": _objective,
    "constraint": _constraint,
    "tardiness_factor": _number(1),
    "due_range": _number(2),
    "energy": _energy,
    "solvers": _solvers,
    "seed": _whole(0, MAX_SEED),
    **_EFFORT_KEYS,
}
_FILE_KEYS = {"format_version": _whole(1, FORMAT_VERSION), **_with_quick("key", _STUDY_KEYS)}
