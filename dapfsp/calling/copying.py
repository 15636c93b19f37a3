"""A function or a problem as bytes for another process, with the user's code that it uses."""

import copyreg
import functools
import importlib
import io
import os
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from dapfsp.errors import InputError
from dapfsp.solvers.description import SolverFunction
from dapfsp.user_code.fingerprint import Fingerprint
from dapfsp.user_code.ownership import (
    global_generator,
    is_made_by_library,
    is_users_module,
    library_name,
)

FILE_ADVICE = "put the solver in a file and name it as 'my_file.py:my_solver'"

_CACHED_FUNCTION = type(functools.cache(len))


@dataclass(frozen=True)
class FunctionCopy:
    """A function as another process has unpickled it.

    ``modules`` are copies of the user's modules, which hold only what the function needs.
    ``left_out`` has the other names of those modules, so that an error can explain a missing one.
    """

    function: SolverFunction
    libraries: set[str]
    modules: dict[str, ModuleType]
    left_out: set[str]

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """Let ``import``, ``pickle`` and ``multiprocessing`` find the copies by their names."""
        displaced = {name: sys.modules.get(name) for name in self.modules}
        sys.modules.update(self.modules)
        # A process that the solver spawns reads the script again, and must find its neighbours.
        script = getattr(self.modules.get("__main__"), "__file__", None)
        if script and os.path.dirname(script) not in sys.path:
            sys.path.append(os.path.dirname(script))
        try:
            yield
        except (LookupError, NameError, AttributeError, ImportError, pickle.PickleError) as error:
            missing = self.left_out.intersection(re.findall(r"'(\w+)'", str(error)))
            if not missing:
                raise
            raise InputError(
                f"{type(error).__name__}: {error}. A function that is passed takes along only what "
                f"its code names, and not {min(missing)}: {FILE_ADVICE}"
            ) from error
        finally:
            for name, module in displaced.items():
                sys.modules.pop(name, None)
                if module is not None:
                    sys.modules[name] = module


def pack(function: SolverFunction, reached: Fingerprint) -> bytes:
    """The pickle of a :class:`FunctionCopy`. Only one thread at a time may make one."""
    homes = {**reached.namespaces, **{name: vars(m) for name, m in reached.imported.items()}}
    homes |= {name: vars(sys.modules[name]) for name in reached.by_name.keys() - homes.keys()}
    names_there = {name for names in homes.values() for name in names}
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    modules = {name: pickler.module_of(names) for name, names in homes.items()}
    parts = reached.made_by_libraries, reached.imported, reached.by_name, function
    with ExitStack() as registered:
        for name, module in list(sys.modules.items()):
            if type(module) is ModuleType and module.__name__ == name and is_users_module(module):
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler.dump(_Deferred(_assembled, (parts, reached.libraries, modules, names_there)))
    return buffer.getvalue()


def _assembled(
    parts: tuple[Any, ...], libraries: set[str], modules: dict[str, ModuleType], names: set[str]
) -> FunctionCopy:
    made_by_libraries, _, by_name, function = parts  # unpickling has filled the imported modules
    for module, name, made in made_by_libraries:
        setattr(module, name, made)
    for name, members in by_name.items():
        vars(modules[name]).update(members)
    left_out = names.difference(*map(vars, modules.values()))
    return FunctionCopy(function, libraries, modules, left_out)


@dataclass(frozen=True, eq=False)
class _Deferred:
    """Unpickling this object gives the result of ``function(*arguments)``."""

    function: Callable[..., object]
    arguments: tuple[object, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if sampler := global_generator(value):  # seeding would not reach a copy
            return getattr, (_Deferred(_offered, sampler), "__self__")
        if is_made_by_library(value):
            return copyreg.dispatch_table[kind](value)
        if callable(value) and (name := library_name(value)):
            if hasattr(value, "py_func"):  # a copy of a kernel would lack its cache
                return _offered, name
        elif kind is _CACHED_FUNCTION:
            return _cached, (value.__wrapped__, value.cache_parameters())
        elif kind is functools.cached_property:
            return kind, (value.func,), {"attrname": value.attrname}
        elif kind.__name__ == "JitClassType":
            return _jitclass, (value.__base__, dict(value.class_type.struct))
        elif kind.__name__ == "_CustomPickled":  # Numba would use a pickler of its own
            return value._reduce()
        elif kind is CodeType:  # cloudpickle drops its file's name, which a traceback needs
            return _in_file, (_Deferred(*self.dispatch_table[kind](value)), value.co_filename)
        elif kind is FunctionType:
            self.module_of(value.__globals__)
        elif kind is ModuleType and is_users_module(value):
            left_out = ("__builtins__", "__loader__", "__spec__")
            members = {name: member for name, member in vars(value).items() if name not in left_out}
            return _same, (self.module_of(vars(value)),), members
        return super().reducer_override(value)

    def module_of(self, names: dict[str, Any]) -> _Deferred:
        """The module whose globals are ``names``. Its functions share them after unpickling too."""
        if id(names) not in self.globals_ref:
            kept = {key: names[key] for key in ("__package__", "__file__") if key in names}
            module = _Deferred(_module, (names.get("__name__", "__main__"), kept))
            self.globals_ref[id(names)] = _Deferred(vars, (module,))
        return self.globals_ref[id(names)].arguments[0]


def _same(value: object) -> object:
    return value


def _in_file(code: CodeType, file: str) -> CodeType:
    return code.replace(co_filename=file)


def _module(name: str, members: dict[str, Any]) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(members)
    return module


def _offered(module: str, name: str) -> object:
    return getattr(importlib.import_module(module), name)


def _cached(function: Callable[..., object], parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _jitclass(plain: type, fields: dict[str, Any]) -> object:
    from numba.experimental import jitclass

    return jitclass(plain, fields)
