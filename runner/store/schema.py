"""The one schema of a stored run."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

FORMAT_VERSION = 3  # the newest that this release reads

SCHEMA = pa.schema(
    [
        ("run_id", pa.string()),  # the digest of the run's identity
        ("suite", pa.string()),  # for a file, the name of its folder
        ("instance", pa.string()),
        ("instance_hash", pa.string()),
        ("jobs", pa.int32()),
        ("machines", pa.int32()),
        ("factories", pa.int32()),
        ("products", pa.int32()),
        ("solver", pa.string()),  # the name with its non-default settings
        ("solver_version", pa.string()),
        ("options", pa.string()),  # JSON, defaults resolved
        ("replica", pa.int32()),
        ("base_seed", pa.int64()),
        ("seed", pa.int64()),
        ("time_limit", pa.float64()),  # seconds in force; null for none
        ("time_limit_rule", pa.string()),  # as asked for: "none", "5 s", "30 ms*N*M", "default"
        ("status", pa.string()),
        ("makespan", pa.int64()),
        ("lower_bound", pa.int64()),
        ("seconds", pa.float64()),
        ("cpu_seconds", pa.float64()),
        ("peak_memory", pa.int64()),  # bytes
        ("factory_sequences", pa.list_(pa.list_(pa.int32()))),  # 1-based
        ("assembly_sequence", pa.list_(pa.int32())),  # 1-based
        ("trace_seconds", pa.list_(pa.float64())),
        ("trace_makespan", pa.list_(pa.int64())),  # the objective's values
        ("details", pa.string()),  # JSON: what else the solver reported
        ("error", pa.string()),
        ("host", pa.string()),
        ("started_at", pa.timestamp("us", tz="UTC")),
        ("versions", pa.string()),  # JSON: package name to version
        ("format_version", pa.int32()),
        ("objective", pa.string()),
        ("constraint", pa.string()),  # null for none
        ("value", pa.int64()),
        ("cpu_wait", pa.float64()),  # seconds spent waiting for a core; null if they were few
        ("quick_bound", pa.int64()),
        ("real_value", pa.float64()),  # `value` is null unless this is whole
        ("real_bound", pa.float64()),  # likewise for `lower_bound`
        ("trace_values", pa.list_(pa.float64())),  # null where `trace_makespan` holds them
        ("solutions", pa.list_(pa.string())),  # JSON; null where the two sequences hold it
        ("front", pa.list_(pa.list_(pa.float64()))),  # the values of each of `solutions`
        ("problem", pa.string()),  # the name of a user's class; null for our flow shop
        ("problem_version", pa.string()),  # the digest of that class's code
    ]
)

# The columns that a stored file can have, as releases have added them to the end of the schema. An
# addition must have at least two, or a file whose last name is spoiled would pass for an older one.
RELEASED_COLUMNS = [set(SCHEMA.names[:count]) for count in (32, 37, 44)]

FAILED = ("timeout", "error", "invalid")


def format_version(row: Mapping[str, Any]) -> int:
    """The oldest format that can hold this row. A release that would misread it then refuses it."""
    objective = row.get("objective") or "makespan"
    if row.get("problem") or "," in objective or objective == "energy":
        return 3
    return 2 if row.get("constraint") or objective != "makespan" else 1
