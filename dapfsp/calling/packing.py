"""A function as bytes, with all that it uses of the user's code, for another process to call."""

import functools
import importlib
import io
import pickle
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

from numba import cloudpickle

from dapfsp.calling.user_code import is_users_module, library_name

_CACHED_FUNCTION = type(functools.cache(len))


def pack(function: object, imported: Mapping[str, ModuleType]) -> bytes:
    """``imported`` are the modules that the function's own import statements must find."""
    buffer = io.BytesIO()
    with ExitStack() as registered:
        for name, module in list(sys.modules.items()):
            if type(module) is ModuleType and module.__name__ == name and is_users_module(module):
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(buffer).dump((dict(imported), function))
    return buffer.getvalue()


def unpack(packed: bytes) -> Any:
    """The function that was packed."""
    imported, function = pickle.loads(packed)
    sys.modules.update({name: imported[name] for name in imported.keys() - sys.modules.keys()})
    return function


@dataclass(frozen=True, eq=False)
class _Deferred:
    """Is unpickled as the result of a call."""

    function: Callable[..., object]
    arguments: tuple[object, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if callable(value) and (name := library_name(value)):
            # These would be copied: a kernel without its cache, random.shuffle with its generator.
            if hasattr(value, "py_func") or name[0].startswith(("random", "numpy.random.mtrand")):
                return _offered, name
        elif kind is _CACHED_FUNCTION:
            return _cached, (value.__wrapped__, value.cache_parameters())
        elif kind is functools.cached_property:
            return kind, (value.func,), {"attrname": value.attrname}
        elif kind.__name__ == "JitClassType":
            return _jitclass, (value.__base__, dict(value.class_type.struct))
        elif kind is FunctionType:
            self._namespace(value.__globals__)
        elif kind is ModuleType and is_users_module(value):
            left_out = ("__builtins__", "__loader__", "__spec__")
            members = {name: member for name, member in vars(value).items() if name not in left_out}
            return _same, self._namespace(vars(value)).arguments, members
        return super().reducer_override(value)

    def _namespace(self, names: dict[str, Any]) -> _Deferred:
        """A module and its functions share one namespace again after unpickling."""
        if id(names) not in self.globals_ref:
            kept = {key: names[key] for key in ("__package__", "__file__") if key in names}
            module = _Deferred(_module, (names.get("__name__", "__main__"), kept))
            self.globals_ref[id(names)] = _Deferred(vars, (module,))
        return self.globals_ref[id(names)]


def _same(value: object) -> object:
    return value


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
