"""OR-Tools CP-SAT as a user's solver: ``--solver experiments/peer/cpsat.py:cpsat``.

OR-Tools and highspy cannot share a process, so ``worker.py`` runs in an environment of its own.
"""

import io
import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from dapfsp import InputError, Instance, Result, Schedule

if TYPE_CHECKING:  # the runner follows imports to find the files that it ships and versions
    import worker  # noqa: F401

TABLES = ("processing", "setup", "product", "assembly", "assembly_setup")
DEFAULT_SECONDS = 60.0


def cpsat(
    instance: Instance,
    *,
    seed: int,
    time_limit: float | None,
    threads: int = 1,
    parameters: str = "",
    python: str | None = None,
) -> Result:
    """Solve with CP-SAT. ``parameters`` are CP-SAT's own, as ``"name:value name:value"``."""
    interpreter = shutil.which(python or os.environ.get("CPSAT_PYTHON", ""))
    if interpreter is None:
        raise InputError("set CPSAT_PYTHON, or the option python, to a Python that has ortools")
    tables = io.BytesIO()
    np.savez(tables, **{name: getattr(instance, name) for name in TABLES})
    settings = {
        "seed": seed % 2**31,
        "time_limit": time_limit or DEFAULT_SECONDS,
        "threads": threads,
        "parameters": parameters,
    }
    command = [interpreter, "-E", Path(__file__).with_name("worker.py"), json.dumps(settings)]
    done = subprocess.run(command, input=tables.getvalue(), capture_output=True)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RuntimeError(f"CP-SAT ended with exit code {done.returncode}: {cause}")
    answer = json.loads(done.stdout.splitlines()[-1])
    return Result(
        Schedule(answer["factories"], answer["assembly"]),
        answer["trace"][-1][1],
        answer["lower_bound"],
        trace=answer["trace"],
        details=answer["details"],
    )
