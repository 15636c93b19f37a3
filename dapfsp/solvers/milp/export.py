"""Writing the model for other MILP solvers."""

import os
import shutil
import tempfile
from pathlib import Path

from dapfsp.errors import unknown
from dapfsp.instance import Instance
from dapfsp.solvers.milp import scaling, start
from dapfsp.solvers.milp.engines.highs import require, transfer
from dapfsp.solvers.milp.footprint import require_memory
from dapfsp.solvers.milp.formulation import formulate
from dapfsp.system.output import replacing

__all__ = ["write_model"]

_LAST_WORD = {".lp": b"end", ".mps": b"ENDATA"}


def write_model(
    instance: Instance,
    path: str | os.PathLike[str],
    *,
    strengthen: bool = False,
    use_every_factory: bool = False,
) -> None:
    """Write the MILP of ``instance``, in its own units.

    Parameters
    ----------
    path
        The file to write, which ends in ``.lp`` or ``.mps``. The MPS file is in free format.
    strengthen
        Add valid inequalities and tighten big-M.
    use_every_factory
        Leave no factory empty, as in the thesis.
    """
    path = Path(path)
    if path.suffix.lower() not in _LAST_WORD:
        raise unknown("model file extension", path.suffix, _LAST_WORD)
    write_as(path.suffix.lower(), instance, path, strengthen, use_every_factory)


def write_as(
    suffix: str,
    instance: Instance,
    path: Path,
    strengthen: bool = False,
    use_every_factory: bool = False,
) -> None:
    """Write the model in the format of this extension, whichever ``path`` has."""
    instance.variant.require_one_objective("the MILP")
    # Without HiGHS's presolve and search, a third of a run's memory is enough.
    require_memory(instance, strengthen, share=1 / 3)
    if start.needs_heuristic(instance):
        first = start.warm(instance, use_every_factory, None)
    else:
        first = start.dealt(instance, use_every_factory)
    clipped, horizon, *_ = scaling.scale(instance, first, keep_units=True)
    model = formulate(clipped, horizon, strengthen=strengthen, use_every_factory=use_every_factory)
    highs = transfer(model.problem())
    for column, name in enumerate(model.column_names()):
        highs.passColName(column, name)
    for row, name in enumerate(model.row_names()):
        highs.passRowName(row, name)
    with replacing(path) as temporary:
        # HiGHS tells the format by the extension, and takes only paths that are UTF-8.
        beside = temporary.absolute().parent
        place = beside if str(beside).isprintable() else None
        with tempfile.TemporaryDirectory(dir=place, prefix=".") as folder:
            draft = Path(folder, "model" + suffix)
            require(highs.writeModel(str(draft)), f"write {path}")
            if not _ends_with(draft, _LAST_WORD[suffix]):  # HiGHS does not notice a failed write
                raise OSError(f"could not write all of {path}: is the disk full?")
            shutil.move(draft, temporary)


def _ends_with(path: Path, word: bytes) -> bool:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 16))
        return file.read().rstrip().endswith(word)
