"""The values that others have published for the public suites. Solvers never read this table.

They are the least that we could find; a later paper may hold a lower one. What this project found
or proved itself is kept apart, in :mod:`dapfsp.benchmarks.best_known`.
"""

from functools import cache
from typing import NamedTuple

from dapfsp.benchmarks.suites import packaged_rows, pinned_digests
from dapfsp.variants import Variant

# By the abbreviations in the table's column `source`.
CREDITS = {
    "Fontan": "the tables of Fontan's shopschedulingsolver",
    "Gogos": "Gogos (2023)",
    "Libralesso": "Libralesso, Focke, Secardin and Jost (2022)",
    "NRR": "Naderi, Ruiz and Roshanaei (2023)",
    "OptalCP": "the OptalCP benchmarks",
    "P3D": "the P3D-DFS table",
    "Sang": "Sang, Pan and others (2018)",
    "Timefold": "the Timefold Solver benchmarks",
}


class Published(NamedTuple):
    """One row of the table.

    ``proven`` says whether a source proved ``value`` optimal. ``source`` names those who report
    it, with ``"; "`` between them.
    """

    suite: str
    instance: str
    value: int
    proven: bool
    source: str
    variant: Variant


@cache
def records() -> dict[str, Published]:
    """The table, by instance hash, so that any file with the same numbers finds its row."""
    rows, table = packaged_rows("published.csv"), {}
    for suite, name, objective, constraint, value, proven, sources in rows:
        variant = Variant(objective, constraint or None)
        row = Published(suite, name, int(value), proven == "true", _credit(sources), variant)
        table[variant.content_hash(*pinned_digests()[suite, name])] = row
    return table


def _credit(sources: str) -> str:
    return "; ".join(CREDITS[source] for source in sources.split("+"))
