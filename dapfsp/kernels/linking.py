"""A Numba pipeline for functions that only kernels call.

Their code is copied into each caller, and is optimised and becomes machine code there. Numba would
also do both for each by itself, which nothing ever runs, and which takes two fifths of all
compilation. Should Numba rename the methods that are replaced here, only that saving would be lost.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from dapfsp.kernels.settings import numba_setting


class _ForCallersOnly(JITCodeLibrary):
    codegen: Any = SimpleNamespace(set_env=lambda name, environment: None)

    def add_llvm_module(self, module: Any) -> None:
        with numba_setting("OPT", 1):  # a light pass here leaves every caller less code to read
            super().add_llvm_module(module)

    def finalize(self) -> None:
        with numba_setting("OPT", 0):
            super().finalize()

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(Compiler):
    """Compiles to LLVM's intermediate code, and no further."""

    def __init__(self, typing_context: Any, context: Any, library: Any, *others: Any) -> None:
        library = _ForCallersOnly(context.codegen(), "helper")
        super().__init__(typing_context, context, library, *others)
