"""The quick lower bound, stored with each run of an instance that the best-known table lacks.

Results do not hold their instances, so the analysis could not work the bound out later.
"""

import json
from typing import Any

from dapfsp import Instance, best_known
from dapfsp.bounds import lower_bound

# Its key in a run's `details`. The column `lower_bound` is for what the solver proved.
QUICK_BOUND = "runner_quick_bound"


def quick_bound(instance: Instance) -> int | None:
    """The bound to store, if any."""
    return None if instance.content_hash in best_known.records() else lower_bound(instance)


def with_bound(outcome: dict[str, Any], bound: int | None) -> dict[str, Any]:
    """A successful run's ``outcome``, with ``bound`` among its details."""
    if bound is None:
        return outcome
    return outcome | {"details": json.dumps(json.loads(outcome["details"]) | {QUICK_BOUND: bound})}
