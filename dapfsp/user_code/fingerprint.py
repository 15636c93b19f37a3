"""A digest of a function and of all that it uses, which is the same in every process.

A pickle will not do: it holds file names, line numbers and random identifiers.
"""

import copyreg
import dis
import hashlib
import sys
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from contextlib import suppress
from functools import cached_property
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from dapfsp.user_code.ownership import (
    global_generator,
    is_made_by_library,
    is_users_file,
    is_users_module,
    library_name,
    users_folder_of,
)

_ATOMS = (type(None), bool, int, float, complex, str, range, type(...))
# What Python notes in a class or module by itself, some of it only on first use.
_BOOKKEEPING = frozenset(
    "__annotate__ __annotate_func__ __annotations__ __annotations_cache__ __builtins__ __cached__ "  # noqa: SIM905
    "__conditional_annotations__ __dict__ __doc__ __file__ __firstlineno__ __loader__ __module__ "
    "__path__ __slotnames__ __spec__ __warningregistry__ __weakref__ _abc_impl "
    "__classdictcell__".split()
)
# A library's function counts by its module and name. Those that have moved count by the module
# in which our releases had them, or every solver that uses one would get a new version.
_RELEASED_AS = {
    "cloudpickle.cloudpickle": "numba.cloudpickle.cloudpickle",
    "dapfsp.calling.solving": "dapfsp.solving",
    "dapfsp.checker.timetable": "dapfsp.checker",
    "dapfsp.formats.best_known": "dapfsp.formats.references",
    "dapfsp.instance.generator": "dapfsp.generator",
    "dapfsp.shared.bounds": "dapfsp.bounds",
    "dapfsp.toolkit.decorators": "dapfsp.toolkit.compiling",
}

Seen = MutableMapping[int, tuple[int, object]]  # keeps each object alive, so no id is reused


class Fingerprint:
    """A hash of ``root`` and of all the user's code and data that it uses, directly or not.

    A library's function counts only by its name. A user's module counts with all its members, or,
    without ``whole_modules``, with those that a function names.

    Attributes
    ----------
    digest
        The hash.
    kernels
        The user's Numba functions, each after those that it calls.
    libraries
        The modules of libraries that it uses.
    imported
        The user's modules that are imported inside functions, by name.
    namespaces
        The global variables of the user's functions, by module.
    by_name
        For each module, the members that a copy must be able to find by name. These are the
        classes and functions that were met, and what a function may take from ``globals()``.
    made_by_libraries
        The classes that a library has made for the user, each with its module and its name there.
    unreadable
        The objects whose content is not in the digest, in words.
    functions
        The functions that were followed.
    beyond_path
        The top-level modules that are imported by a function which itself uses ``sys.path``.
    """

    def __init__(
        self, root: object, *, whole_modules: bool = True, seen: Seen | None = None
    ) -> None:
        self.kernels: list[Any] = []
        self.libraries: set[str] = set()
        self.imported: dict[str, ModuleType] = {}
        self.namespaces: dict[str, dict[str, Any]] = {}
        self.by_name: dict[str, dict[str, object]] = {}
        self.made_by_libraries: list[tuple[ModuleType, str, type]] = []
        self.unreadable: list[str] = []
        self.functions: list[FunctionType] = []
        self.beyond_path: set[str] = set()
        self._whole_modules = whole_modules
        self._hash = hashlib.sha256()
        self._seen: Seen = {} if seen is None else seen
        self._variable = "a default or a variable of an enclosing function"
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
            self._add_all("set", sorted(value, key=self._place_in_set))
        elif kind is CodeType:
            counts = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount
            self._write(counts, value.co_names, value.co_varnames, value.co_freevars)
            self._add((value.co_code, value.co_exceptiontable, value.co_consts))
        elif isinstance(value, np.dtype):
            self._write(value)
        elif sampler := global_generator(value):  # every run seeds it
            self._add_library(*sampler)
        elif callable(value) and (name := library_name(value)):
            self._add_library(*name)
        elif id(value) in self._seen:
            self._write("again", self._seen[id(value)][0])
        else:
            self._seen[id(value)] = len(self._seen), value
            self._add_object(value)
            self._note_name(value)

    def _place_in_set(self, value: object) -> str:
        if type(value) is tuple:
            return repr([self._place_in_set(part) for part in value])
        if type(value) in _ATOMS:
            return repr(value)
        seen = ChainMap({}, self._seen)  # so that a member which leads back to the set ends there
        return Fingerprint(value, whole_modules=self._whole_modules, seen=seen).digest

    def _note_name(self, value: object) -> None:
        if callable(value):
            home, name = getattr(value, "__module__", ""), getattr(value, "__name__", "")
            module = sys.modules.get(home) if isinstance(home, str) else None
            if module and is_users_module(module) and vars(module).get(name) is value:
                self.by_name.setdefault(home, {})[name] = value

    def _add_all(self, kind: str, values: Iterable[object]) -> None:
        self._write(kind)
        for value in values:
            self._add(value)
        self._write("end")

    def _add_library(self, module: str, name: str = "") -> None:
        self._write(_RELEASED_AS.get(module, module), name)
        self.libraries.add(module)
        file = getattr(sys.modules.get(module), "__file__", None) or ""
        if file.endswith((".so", ".pyd")) and is_users_file(file):
            self._add(Path(file).read_bytes())

    def _add_object(self, value: Any) -> None:
        kind = type(value)
        if kind is list:  # containers are copied, since another thread may be changing them
            self._add_all("list", list(value))
        elif kind in (dict, MappingProxyType):
            self._add_all("dict", dict(value).items())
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
        elif kind in (np.ndarray, np.memmap) and not value.dtype.hasobject:
            self._add((value.dtype, value.shape, value.tobytes()))
        elif kind.__module__.startswith("numba.") and callable(value):
            self._add_numba(value)
        elif is_made_by_library(value):
            self._add_state(value)
        elif isinstance(value, type):
            members = dict(vars(value))
            if names := members.get("__static_attributes__"):  # in any order in Python 3.13.0
                members["__static_attributes__"] = tuple(sorted(names))
            self._add((value.__name__, value.__bases__, *_members(members)))
        elif kind.__module__ in ("functools", "builtins") and hasattr(value, "__wrapped__"):
            self._add((kind, value.__wrapped__))
        else:
            self._add_state(value)

    def _add_function(self, function: FunctionType) -> None:
        code = function.__code__
        self.functions.append(function)
        self._add((code, function.__defaults__, function.__kwdefaults__))
        self._add_all("attributes", _members(vars(function)))
        steps = list(instructions(code))
        names = {step.argval for step in steps if step.opcode in dis.hasname}
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not assigned yet
                self._add_used(cell.cell_contents, names)
        if not is_users_file(function.__globals__.get("__file__") or "<cell>"):
            return
        home = function.__globals__.get("__name__", "__main__")
        self.namespaces.setdefault(home, function.__globals__)
        loaded = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
        if {"globals", "eval", "exec"}.intersection(loaded) or {"modules", "__name__"} <= names:
            constants = (step.argval for step in steps if step.opcode in dis.hasconst)
            texts = {constant for constant in constants if isinstance(constant, str)}
            wanted = _likely_looked_up(function.__globals__, texts)
            self.by_name.setdefault(home, {}).update(wanted)
            self._write(*wanted)
            loaded += wanted
        outer = self._variable
        for name in dict.fromkeys(loaded):
            if name in function.__globals__ and name not in _BOOKKEEPING:
                self._variable = name
                self._add_used(function.__globals__[name], names)
        self._variable = outer
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                package = function.__globals__.get("__package__")
                with suppress(ImportError):  # the function will meet it too
                    name = resolve_name("." * level.argval + step.argval, package)
                    self._add_import(name, members.argval or ())
                    if {"sys", "path"} <= names:
                        self.beyond_path.add(name.partition(".")[0])

    def _add_used(self, value: object, names: set[str]) -> None:
        """Add a variable of a function. ``names`` are the attributes that the function may read."""
        if not isinstance(value, ModuleType):
            self._add(value)
        elif not is_users_module(value):
            self._add(value)
            self._add_from_library(value, names)
        elif self._whole_modules:
            self._add(value)
        else:
            for name in sorted(names & vars(value).keys() - _BOOKKEEPING):
                self._write(name)
                self._add_used(vars(value)[name], names - {name})

    def _add_from_library(self, module: ModuleType, names: set[str]) -> None:
        for name in sorted(names & vars(module).keys()):
            member = vars(module)[name]
            if is_made_by_library(member):
                self._add(member)
                self.made_by_libraries.append((module, name, member))
            elif isinstance(member, ModuleType):
                self.libraries.add(member.__name__)
                self._add_from_library(member, names - {name})

    def _add_import(self, name: str, wanted: tuple[str, ...]) -> None:
        top = name.partition(".")[0]
        if users_folder_of(top) is None:
            self.libraries |= {name, *(f"{name}.{member}" for member in wanted)}
            return
        __import__(name, fromlist=wanted)
        parents = [name.rsplit(".", depth)[0] for depth in range(name.count(".") + 1)]
        for part in [*parents, *(f"{name}.{member}" for member in wanted)]:
            if part in sys.modules:
                self.imported[part] = sys.modules[part]
                self._add(sys.modules[part])

    def _add_numba(self, value: Any) -> None:
        self.libraries.add("numba")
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
        """Add what a pickle of ``value`` would hold."""
        self._add(type(value))
        try:
            state = [tuple(p) if isinstance(p, Iterator) else p for p in _reduced(value)]
        except Exception:
            self.unreadable.append(f"{self._variable} ({type(value).__name__})")
            return
        self._add_all("state", state)


def _reduced(value: Any) -> Any:
    if reducer := copyreg.dispatch_table.get(type(value)):
        return reducer(value)
    try:
        return value.__reduce_ex__(4)
    except TypeError:
        import cloudpickle  # which also knows views of dictionaries, and the like

        return cloudpickle.Pickler.dispatch_table[type(value)](value)


def _likely_looked_up(namespace: Mapping[str, object], texts: set[str]) -> dict[str, object]:
    """A module's own functions, classes and CONSTANTS, and the variables that ``texts`` name.

    Its other variables, such as a script's results so far, would give a new digest each time.
    """
    home = namespace.get("__name__")
    return {
        name: value
        for name, value in _members(namespace)
        if name in texts
        or name.isupper()
        or (callable(value) and getattr(value, "__module__", None) == home)
    }


def _members(namespace: Mapping[str, object]) -> list[tuple[str, object]]:
    members = dict(namespace)  # another thread may be changing it
    return [(name, members[name]) for name in sorted(members.keys() - _BOOKKEEPING)]


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """The bytecode of a function, and then that of the functions within it."""
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions(constant)
