"""The quick lower bound of an instance that the best-known table lacks.

It is stored with the runs whose solver gives no bound. The analysis reads no instances, so it could
not compute the bound later.
"""

from collections.abc import Iterable

from dapfsp import lower_bound
from dapfsp.benchmarks import best_known
from runner.execute.outcome import Outcome
from runner.selection import InstanceSource

_bounds: dict[str, int] = {}  # by the instance's hash


def compute_quick_bounds(sources: Iterable[InstanceSource]) -> None:
    """Call this before the runs start. Computing a bound beside them would take a core from one."""
    for source in sources:
        _quick_bound(source)


def with_quick_bound(source: InstanceSource, outcome: Outcome) -> Outcome:
    """``outcome``, with the quick bound added if it has a schedule but no bound of its own."""
    if outcome.get("value") is None or outcome.get("lower_bound") is not None:
        return outcome
    return outcome | {"quick_bound": _quick_bound(source)}


def _quick_bound(source: InstanceSource) -> int | None:
    key = source.content_hash
    if key not in _bounds and key not in best_known.records():
        _bounds[key] = lower_bound(source.load())
    return _bounds.get(key)
