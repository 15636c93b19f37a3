"""How large the model is, known from the instance's size alone."""

from dapfsp.size import Size
from dapfsp.solver import Options

_LIBRARY_BYTES = 300_000_000
_BYTES_PER_COEFFICIENT = 200
_BYTES_PER_ROW_OR_COLUMN = 1000


def coefficients(size: Size, strengthen: bool) -> int:
    """About how many entries the constraint matrix has."""
    n, m, f, p = size
    # Each X is in (4) to (7), and once for each machine in (8), (9) and each strengthening.
    per_arc = 6 + m * (4 if strengthen else 2)
    return (n + 1) * n * (f * per_arc + 2 * m) + (p + 1) * (n + 20 * p)


def memory_needed(size: Size, options: Options) -> int:
    """Bytes for building the model and for HiGHS up to its first nodes."""
    n, m, f, p = size
    rows_and_columns = (n + 1) * n * (m + f + 1) + 6 * (p + 1) * p
    return (
        _LIBRARY_BYTES
        + _BYTES_PER_COEFFICIENT * coefficients(size, options["strengthen"])
        + _BYTES_PER_ROW_OR_COLUMN * rows_and_columns
    )


def require_memory(size: Size, strengthen: bool, share: float = 1) -> None:
    """Raise ``MemoryError`` unless this ``share`` of a run's memory is free."""
    import psutil

    needed = share * memory_needed(size, {"strengthen": strengthen})
    available = psutil.virtual_memory().available
    if needed - _LIBRARY_BYTES > available:
        raise MemoryError(
            f"the MILP for {size.jobs} jobs, {size.machines} machines and {size.factories} "
            f"factories needs about {needed / 1e9:,.1f} GB, and {available / 1e9:,.1f} GB is free"
        )
