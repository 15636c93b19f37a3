"""The quick lower bound of an instance that the best-known table lacks.

It is stored with the runs that give no bound. Results do not hold their instances, so the analysis
could not work it out later.
"""

from collections.abc import Iterable

from dapfsp import generate, lower_bound
from dapfsp.benchmarks import best_known
from runner.execute.outcome import Outcome
from runner.selection import InstanceSource

_FEW_JOBS = 24

_bounds: dict[str, int] = {}


def compile_quick_bound(sources: Iterable[InstanceSource]) -> None:
    """Call before the runs start: compiling beside them would take a core from one."""
    for objective in {source.variant.objective for source in sources if _gets_bound(source)}:
        lower_bound(generate(2, 1, 1, 2).replace(objective=objective, due=[0, 0]))


def with_quick_bound(source: InstanceSource, outcome: Outcome) -> Outcome:
    """``outcome``, with the bound if its gap could not be certified without."""
    key = source.content_hash
    unbounded = outcome.get("value") is not None and outcome.get("lower_bound") is None
    if not unbounded or not _gets_bound(source):
        return outcome
    if key not in _bounds:
        _bounds[key] = lower_bound(source.load())
    return outcome | {"quick_bound": _bounds[key]}


def _gets_bound(source: InstanceSource) -> bool:
    # Generating the setup times of a suite's large instance would take a core from a run.
    at_hand = source.instance or source.size.products == 1 or source.size.jobs <= _FEW_JOBS
    return bool(at_hand) and source.content_hash not in best_known.records()
