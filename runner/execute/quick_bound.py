"""The quick lower bound of an instance that the best-known table lacks.

It is stored with the runs whose solver gives no bound. The analysis reads no instances, so it could
not compute the bound later.
"""

from collections.abc import Iterable

from runner.execute.outcome import Outcome
from runner.sources import Source

_bounds: dict[str, int | None] = {}  # by the instance's hash


def compute_quick_bounds(sources: Iterable[Source]) -> None:
    """Call this before the runs start. Computing a bound beside them would take a core from one."""
    for source in sources:
        _quick_bound(source)


def with_quick_bound(source: Source, outcome: Outcome) -> Outcome:
    """``outcome``, with the quick bound added if it has a schedule but no bound of its own."""
    if outcome.get("value") is None or outcome.get("lower_bound") is not None:
        return outcome
    return outcome | {"quick_bound": _quick_bound(source)}


def _quick_bound(source: Source) -> int | None:
    if source.content_hash not in _bounds:
        _bounds[source.content_hash] = source.quick_bound()
    return _bounds[source.content_hash]
