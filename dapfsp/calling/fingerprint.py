"""A digest of a function and of all that it uses, which is the same in every process.

A pickle will not do: it holds file names, line numbers and random identifiers.
"""

import copyreg
import dis
import hashlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from dapfsp.calling.user_code import is_users_file, is_users_module, library_name, users_folder_of

_ATOMS = (type(None), bool, int, float, complex, str, range, type(...))
_COMPILED = ("numba", "dapfsp.toolkit", "dapfsp.solvers", "dapfsp.shared")
# What Python notes in a class or module by itself, some of it only on first use.
_BOOKKEEPING = frozenset(
    "__annotations__ __builtins__ __cached__ __dict__ __doc__ __file__ __firstlineno__ __loader__ "  # noqa: SIM905
    "__module__ __path__ __slotnames__ __spec__ __warningregistry__ __weakref__ _abc_impl".split()
)


class Fingerprint:
    """Follows the names that ``root`` uses through the user's code. Libraries count by name.

    Attributes
    ----------
    kernels
        The user's Numba functions, each after those that it calls.
    imported
        The user's modules that are imported inside functions, by name.
    files
        The source files of the functions that were followed.
    beyond_path
        The top-level modules that are imported by a function which itself uses ``sys.path``.
    """

    def __init__(self, root: object, *, whole_modules: bool = True) -> None:
        self.kernels: list[Any] = []
        self.imported: dict[str, ModuleType] = {}
        self.files: set[str] = set()
        self.beyond_path: set[str] = set()
        self.uses_numba = False
        self._whole_modules = whole_modules
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, object]] = {}  # holds each object, so its id stays its own
        self._add(root)
        self.digest = self._hash.hexdigest()[:12]

    def _write(self, *words: object) -> None:
        self._hash.update(ascii(words).encode())

    def _add(self, value: Any) -> None:
        kind = type(value)
        if kind in _ATOMS:
            self._write(value)
        elif kind in (bytes, bytearray):
            self._write(hashlib.sha256(value).digest())
        elif kind is tuple:
            self._add_all("tuple", value)
        elif kind in (set, frozenset):  # their order changes from process to process
            self._add_all("set", sorted(value, key=_place_in_set))
        elif kind is CodeType:
            counts = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount
            self._write(counts, value.co_names, value.co_varnames, value.co_freevars)
            self._add((value.co_code, value.co_exceptiontable, value.co_consts))
        elif isinstance(value, np.dtype):
            self._write(value)
        elif callable(value) and (name := library_name(value)):
            self._add_library(*name)
        elif id(value) in self._seen:
            self._write("again", self._seen[id(value)][0])
        else:
            self._seen[id(value)] = len(self._seen), value
            self._add_object(value)

    def _add_all(self, kind: str, values: Iterable[object]) -> None:
        self._write(kind)
        for value in values:
            self._add(value)
        self._write("end")

    def _add_library(self, module: str, name: str = "") -> None:
        self._write(module, name)
        self.uses_numba |= module.startswith(_COMPILED)
        file = getattr(sys.modules.get(module), "__file__", None) or ""
        if file.endswith((".so", ".pyd")) and is_users_file(file):
            self._add(Path(file).read_bytes())

    def _add_object(self, value: Any) -> None:
        kind = type(value)
        if kind is list:
            self._add_all("list", value)
        elif kind in (dict, MappingProxyType):
            self._add_all("dict", value.items())
        elif kind is FunctionType:
            self._add_function(value)
        elif kind is MethodType:
            self._add((value.__func__, value.__self__))
        elif kind is property:
            self._add((value.fget, value.fset, value.fdel))
        elif kind is cached_property:
            self._add(value.func)
        elif isinstance(value, ModuleType) and is_users_module(value):
            self._add_all("module", _members(vars(value)))
        elif isinstance(value, ModuleType):
            self._add_library(value.__name__)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self._add((value.dtype, value.shape, value.tobytes()))
        elif kind.__module__.startswith("numba.") and callable(value):
            self._add_numba(value)
        elif isinstance(value, type):
            self._add((value.__name__, value.__bases__, *_members(vars(value))))
        elif kind.__module__ in ("functools", "builtins") and hasattr(value, "__wrapped__"):
            self._add((kind, value.__wrapped__))
        else:
            self._add_state(value)

    def _add_function(self, function: FunctionType) -> None:
        code = function.__code__
        self.files.add(code.co_filename)
        self._add((code, function.__defaults__, function.__kwdefaults__))
        self._add_all("attributes", _members(vars(function)))
        steps = list(_instructions(code))
        names = {step.argval for step in steps if step.opcode in dis.hasname}
        self.uses_numba |= "toolkit" in names
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not assigned yet
                self._add_used(cell.cell_contents, names)
        if not is_users_file(function.__globals__.get("__file__") or "<cell>"):
            return
        loaded = (step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        for name in dict.fromkeys(loaded):
            if name in function.__globals__ and name not in _BOOKKEEPING:
                self._add_used(function.__globals__[name], names)
        for level, wanted, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                package = function.__globals__.get("__package__")
                with suppress(ImportError):  # the function will meet it too
                    name = resolve_name("." * level.argval + step.argval, package)
                    self._add_import(name, wanted.argval or ())
                    if {"sys", "path"} <= names:
                        self.beyond_path.add(name.partition(".")[0])

    def _add_used(self, value: object, names: set[str]) -> None:
        if self._whole_modules or not (isinstance(value, ModuleType) and is_users_module(value)):
            self._add(value)
            return
        for name in sorted(names & vars(value).keys() - _BOOKKEEPING):
            self._write(name)
            self._add_used(vars(value)[name], names - {name})

    def _add_import(self, name: str, wanted: tuple[str, ...]) -> None:
        top = name.partition(".")[0]
        if users_folder_of(top) is None:
            self.uses_numba |= name.startswith(_COMPILED)
            return
        __import__(name, fromlist=wanted)
        parents = [name.rsplit(".", depth)[0] for depth in range(name.count(".") + 1)]
        for part in [*parents, *(f"{name}.{member}" for member in wanted)]:
            if part in sys.modules:
                self.imported[part] = sys.modules[part]
                self._add(sys.modules[part])

    def _add_numba(self, value: Any) -> None:
        self.uses_numba = True
        if hasattr(value, "py_func"):
            declared = () if value._can_compile else tuple(map(str, value.nopython_signatures))
            self._add((value.py_func, *_members(value.targetoptions), value.locals, declared))
            self.kernels.append(value)
        elif isinstance(value, type):  # a jitclass
            self._add((value.__bases__, dict(value.class_type.struct)))  # type: ignore[attr-defined]
        elif hasattr(value, "__wrapped__"):  # vectorize, cfunc or intrinsic
            self._add((value.__wrapped__, getattr(value, "_frozen", False) and value.types))
        else:
            self._write(str(value))

    def _add_state(self, value: Any) -> None:
        """What a pickle would hold. What cannot be pickled, such as a lock, counts by its type."""
        self._add(type(value))
        try:
            reducer = copyreg.dispatch_table.get(type(value))
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:
            return
        self._add_all("state", (tuple(p) if isinstance(p, Iterator) else p for p in reduced))


def _members(namespace: Mapping[str, object]) -> list[tuple[str, object]]:
    return [(name, namespace[name]) for name in sorted(namespace.keys() - _BOOKKEEPING)]


def _place_in_set(value: object) -> str:
    if type(value) is tuple:
        return repr([_place_in_set(part) for part in value])
    if type(value) in _ATOMS:
        return repr(value)
    # Following a function or an instance here could lead back to the set.
    fields = _members(getattr(value, "__dict__", {}))
    plain = [(name, field) for name, field in fields if type(field) in _ATOMS]
    return repr((getattr(value, "__name__", ""), plain, repr(value).partition(" at 0x")[0]))


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
