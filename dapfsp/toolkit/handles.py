"""Objects that kernels take as one pointer.

A solution is some twenty arrays. Passed one by one, they would slow every call from Python
and every compilation, and be open to changes that the unchecked kernels cannot survive.
"""

from functools import cached_property
from typing import Any, ClassVar, Self

from numba import types
from numba.core.imputils import impl_ret_borrowed
from numba.core.runtime.context import NRTContext
from numba.experimental import structref
from numba.extending import lower_builtin, type_callable

from dapfsp.kernels.jit import DISABLED
from dapfsp.toolkit.decorators import compiled


@structref.register
class HandleType(types.StructRef):
    """Numba's view of a :class:`Handle`: a reference to its one field, ``state``."""


class Handle(structref.StructRefProxy):
    """Owns a named tuple of the class ``_State``, whose arrays Python and kernels share."""

    _State: ClassVar[type]
    _type: HandleType
    _meminfo: Any

    def __new__(cls, *arguments: Any, **named: Any) -> Self:
        return object.__new__(cls)

    def __init__(self, state: tuple[Any, ...]) -> None:
        self._state = state
        if not DISABLED:
            twin = _wrap(state)
            self._type, self._meminfo = twin._type, twin._meminfo

    @cached_property
    def _state(self) -> Any:
        return _unwrap(self)  # only for a handle that a kernel has returned

    @classmethod
    def _numba_box_(cls, kind: HandleType, meminfo: Any) -> "Handle":
        state = kind.field_dict["state"].instance_class
        handle = object.__new__(next(sub for sub in cls.__subclasses__() if sub._State is state))
        handle._type, handle._meminfo = kind, meminfo
        return handle

    def __reduce__(self) -> Any:
        raise TypeError(f"a {type(self).__name__} cannot be pickled or copied in this way")


structref.define_proxy(Handle, HandleType, ["state"])


def state_of(handle: Handle) -> Any:
    """The named tuple behind a handle, in Python or in a kernel."""
    return handle._state


@type_callable(state_of)
def _type_state_of(context: Any) -> Any:
    return lambda handle: handle.field_dict["state"] if isinstance(handle, HandleType) else None


@lower_builtin(state_of, HandleType)
def _lower_state_of(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    # Reading the field as an attribute would not compile in kernels that count no references.
    meminfo = context.make_helper(builder, signature.args[0], arguments[0]).meminfo
    data = NRTContext(context, enabled=True).meminfo_data(builder, meminfo)
    pointer = builder.bitcast(data, context.get_value_type(signature.return_type).as_pointer())
    return impl_ret_borrowed(context, builder, signature.return_type, builder.load(pointer))


@compiled
def _wrap(state: Any) -> Handle:
    return Handle(state)


@compiled
def _unwrap(handle: Handle) -> Any:
    return state_of(handle)
