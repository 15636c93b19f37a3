"""The decorators for a user's kernel, and for a function that serves Python and kernels alike.

``dapfsp.kernels`` checks nothing. So each public function is a thin layer of checks around those
kernels, which Python interprets and Numba compiles into its caller.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, cast

from numba.extending import overload

from dapfsp.kernels.compiling import watch
from dapfsp.kernels.jit import DISABLED, Function, jitted, kernel
from dapfsp.toolkit.arguments import UNCOUNTED, require
from dapfsp.user_code.kernels import keep_on_disk


def compiled(function: Function) -> Function:
    """Compile a function of yours with Numba, and keep the machine code on disk.

    It is ``numba.njit`` with a cache that is renewed when anything that the function calls or
    reads has changed. A function that has no file, as in a notebook, is not kept.
    """
    # Unlike our kernels, a user's may allocate arrays, and should raise on a division by zero.
    options = {"_nrt": True, "error_model": "python", "no_cfunc_wrapper": False}
    if str(function.__module__).startswith("dapfsp."):
        return kernel(function, **options)
    dispatcher = jitted(function, **options)
    if not DISABLED and Path(inspect.getfile(function)).is_file():
        keep_on_disk(dispatcher)
    if not DISABLED:
        watch(dispatcher)
    return dispatcher


def public(*, allocates: bool = False) -> Callable[[Function], Function]:
    """Let kernels call a function, and make Python check its solutions and budgets by type."""

    def decorate(function: Function) -> Function:
        names = list(inspect.signature(function).parameters)
        handles = [
            (names.index(name), name, kind)
            for name, kind in function.__annotations__.items()
            if name in names and hasattr(kind, "_State")
        ]

        @wraps(function)
        def checked(*arguments: Any, **named: Any) -> Any:
            for place, name, kind in handles:
                require(arguments[place] if place < len(arguments) else named.get(name), kind, name)
            return function(*arguments, **named)

        options = UNCOUNTED | {"_nrt": allocates}
        overload(checked, jit_options=options, strict=False)(lambda *_, **__: function)
        return cast(Function, checked)

    return decorate
