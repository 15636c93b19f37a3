"""The benchmark runner. Its public interface is the ``runner`` command, ``run`` and ``load``."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from runner.analysis.loading import load
    from runner.bench.from_python import run

__all__ = ["load", "run"]

# They are imported on first use, since every worker and every command imports this package.
_MODULES = {"load": "runner.analysis.loading", "run": "runner.bench.from_python"}
# Polars sets this variable while it is imported. We restore the user's value afterwards.
_SET_BY_POLARS = "_RJEM_MALLOC_CONF"


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'runner' has no attribute {name!r}")
    setting = os.environ.get(_SET_BY_POLARS)
    module = import_module(_MODULES[name])
    if setting is None:
        os.environ.pop(_SET_BY_POLARS, None)
    else:
        os.environ[_SET_BY_POLARS] = setting
    return getattr(module, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
