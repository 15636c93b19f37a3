"""The quick lower bound of a user's own instance, stored with the runs that give no bound.

Results do not hold their instances, so the analysis could not work the bound out later.
"""

import json
from collections.abc import Iterable
from typing import Any

from dapfsp import best_known, generate, lower_bound
from runner.selection import Source

# Its key in a run's `details`. The column `lower_bound` is for what the solver proved.
QUICK_BOUND = "runner_quick_bound"

_bounds: dict[str, int] = {}


def compile_quick_bound(sources: Iterable[Source]) -> None:
    """Call before the runs start: compiling beside them would take a core from one."""
    if any(source.instance for source in sources):
        lower_bound(generate(2, 1, 1, 2))


def with_quick_bound(source: Source, outcome: dict[str, Any]) -> dict[str, Any]:
    """``outcome``, with the bound among its details if its gap could not be certified without."""
    key = source.content_hash
    unbounded = outcome.get("makespan") is not None and outcome.get("lower_bound") is None
    if source.instance is None or not unbounded or key in best_known.records():
        return outcome
    if key not in _bounds:
        _bounds[key] = lower_bound(source.instance)
    details = json.loads(outcome.get("details") or "{}") | {QUICK_BOUND: _bounds[key]}
    return outcome | {"details": json.dumps(details)}
