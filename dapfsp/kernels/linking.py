"""A Numba pipeline for functions that only kernels call.

Their code is copied into each caller and becomes machine code there. Numba would also make machine
code of each by itself, which nothing ever runs, and which takes a fifth of all compilation. Should
Numba rename the private parts that are replaced here, only that saving would be lost.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _ForCallersOnly(JITCodeLibrary):
    codegen: Any = SimpleNamespace(set_env=lambda name, environment: None)

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(Compiler):
    """Compiles to LLVM's intermediate code, and no further."""

    def __init__(self, typing_context: Any, context: Any, library: Any, *others: Any) -> None:
        library = _ForCallersOnly(context.codegen(), "helper")
        super().__init__(typing_context, context, library, *others)
