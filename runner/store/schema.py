"""The one schema of a stored run."""

import pyarrow as pa

# Only a row with another objective or a constraint gets this version. Releases that know neither
# then refuse it, and do not take its bound for that of a makespan. The others get version 1.
FORMAT_VERSION = 2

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
    ]
)

# The columns that a stored file can have, as releases have added them to the end of the schema. An
# addition must have at least two, or a file whose last name is spoiled would pass for an older one.
RELEASED_COLUMNS = [set(SCHEMA.names[:count]) for count in (32, 37)]

FAILED = ("timeout", "error", "invalid")


def format_version(objective: str | None, constraint: str | None) -> int:
    """The oldest format that can hold a row of this variant."""
    return FORMAT_VERSION if constraint or objective not in (None, "makespan") else 1
