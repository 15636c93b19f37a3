"""How large the model is, known without building it."""

from dapfsp.instance import Instance
from dapfsp.size import Size
from dapfsp.solvers.description import Options

_LIBRARY_BYTES = 300_000_000
_BYTES_PER_COEFFICIENT = 200
_BYTES_PER_ROW_OR_COLUMN = 1000


def coefficients(size: Size, strengthen: bool, constraint: str | None = None) -> int:
    """About how many entries the constraint matrix has."""
    n, m, f, p = size
    # Each X is in (4) to (7), and once for each machine in (8), (9) and each strengthening.
    # Blocking, no-wait or no-idle adds at most as many entries as (9) has.
    like_9 = 2 if constraint else 1
    per_arc = 6 + m * (like_9 + (3 if strengthen else 1))
    return (n + 1) * n * (f * per_arc + 2 * m * like_9) + (p + 1) * (n + 20 * p)


def memory_needed(size: Size, options: Options, constraint: str | None = None) -> int:
    """Bytes for building the model and for HiGHS up to its first nodes."""
    n, m, f, p = size
    rows_and_columns = (n + 1) * n * (m * (2 if constraint else 1) + f + 1) + 6 * (p + 1) * p
    return (
        _LIBRARY_BYTES
        + _BYTES_PER_COEFFICIENT * coefficients(size, options["strengthen"], constraint)
        + _BYTES_PER_ROW_OR_COLUMN * rows_and_columns
    )


def require_memory(instance: Instance, strengthen: bool, share: float = 1) -> None:
    """Raise ``MemoryError`` unless this ``share`` of a run's memory is free."""
    from dapfsp.system.resources import free_memory

    size = instance.size
    needed = share * memory_needed(size, {"strengthen": strengthen}, instance.constraint)
    available = free_memory()
    if needed - _LIBRARY_BYTES > available:
        raise MemoryError(
            f"the MILP for {size.jobs} jobs, {size.machines} machines and {size.factories} "
            f"factories needs about {needed / 1e9:,.1f} GB, and {available / 1e9:,.1f} GB is free"
        )
