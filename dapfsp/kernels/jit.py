"""How kernels are compiled and cached.

Numba's cache misses a change to a callee in another file. So a kernel calls only kernels of its
own package, of this one, of the toolkit and of ``fronts``, and its cache folder is named after all
their sources.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.types import unliteral

from dapfsp.kernels.cache import CheckedCacheFile
from dapfsp.kernels.compiling import watch
from dapfsp.kernels.folders import cache_folder
from dapfsp.kernels.linking import HelperCompiler
from dapfsp.kernels.settings import numba_setting
from dapfsp.variants import CONSTRAINTS, OBJECTIVES

Function = TypeVar("Function", bound=Callable[..., Any])

DISABLED: bool = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]

# Kernels never allocate, so they can do without reference counts, which would cost more than the
# arithmetic. They release the GIL so that a timer thread can stop them.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls, and cache it on disk if there is a place to."""
    compiled: Any = jitted(function, **options)
    if not DISABLED and (folder := _cache_folder(Path(inspect.getfile(function)).parent)):
        with numba_setting("CACHE_DIR", str(folder)):
            compiled.enable_caching()
        compiled._cache._cache_file = CheckedCacheFile(compiled._cache)
    if not DISABLED:
        watch(compiled)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Without a Python entry it compiles faster."""
    return jitted(function, no_cpython_wrapper=True, pipeline_class=HelperCompiler)


def inline(function: Function) -> Function:
    """A small, hot :func:`helper`."""
    return jitted(
        function, no_cpython_wrapper=True, pipeline_class=HelperCompiler, forceinline=True
    )


def pasted(function: Function) -> Function:
    """A helper that Numba pastes into its caller, and never compiles by itself.

    A function that gives part of an array needs this. So may one with a single caller, which is
    then not compiled twice.
    """
    return cast(Function, numba.njit(inline="always")(function))


def jitted(function: Function, **options: Any) -> Function:
    """``numba.njit`` with our options, except where ``options`` differ."""
    compiled = numba.njit(**_OPTIONS | options)(function)
    if not DISABLED:
        # Numba would compile the function again for each constant that a caller passes.
        resolve = compiled.get_call_template
        compiled.get_call_template = lambda args, named: resolve(tuple(map(unliteral, args)), named)
    return cast(Function, compiled)


@cache
def _cache_folder(package: Path) -> Path | None:
    kernels = Path(__file__).parent
    sources = _sources(package)
    if package != kernels and b"toolkit" in sources:  # then it may call the toolkit's kernels
        sources += _sources(kernels.parent / "toolkit")
    if b"\nfrom dapfsp.fronts" in sources:
        sources += _sources(kernels.parent / "fronts")
    sources += _sources(kernels)
    sources += repr((OBJECTIVES, CONSTRAINTS)).encode()  # kernels know them by their positions
    return cache_folder(f"{package.name}-{hashlib.sha256(sources).hexdigest()[:16]}")


def _sources(package: Path) -> bytes:
    return b"".join(path.read_bytes() for path in sorted(package.glob("*.py")) if path.is_file())
