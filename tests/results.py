"""Made-up results, stored as the runner stores them, and a way to read a command's output."""

import csv
import io
import json
import uuid
from contextlib import redirect_stderr, redirect_stdout
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from typer.main import get_command

from runner.cli import app, entry
from runner.store.schema import FORMAT_VERSION, SCHEMA

COMMANDS = get_command(app)  # which Typer would build anew for each command line
HOSTILE_NAMES = [
    '=HYPERLINK("x",A1)',
    "[bold red]x[/] | *y* _z_ `c`",
    "<script>document.title='hit'</script><img src=x>",
    r"50% & $\frac{a_1}$ #~^ \input{x}",
    "_año--中文 \x1b[31m\nline",
]


def run(solver, instance, value, objective="makespan", constraint=None, **fields):
    """One row. Its hash is made up, so the packaged best-known table never knows it."""
    bound = fields.get("lower_bound")
    status = "no_solution" if value is None else "optimal" if bound == value else "feasible"
    variant = "" if (objective, constraint) == ("makespan", None) else f"-{objective}-{constraint}"
    return {
        "run_id": uuid.uuid4().hex,
        "suite": "made-up",
        "instance": str(instance),
        "instance_hash": f"hash-{instance}{variant}",
        "jobs": 8,
        "machines": 2,
        "factories": 2,
        "products": 2,
        "solver": solver,
        "solver_version": "1",
        "time_limit_rule": "none",
        "base_seed": 0,
        "status": status,
        "objective": objective,
        "constraint": constraint,
        "value": value,
        "makespan": value if objective == "makespan" or value is None else 77_777,
        "seconds": 1.0,
        "host": "here",
        "format_version": FORMAT_VERSION,
        **fields,
        "options": json.dumps(fields.get("options", {})),
    }


def own(solver, instance, value, objective="cost", problem="Mine", version="v1", **fields):
    """A row of a user's own problem, whose value and ``real_bound`` may be any numbers."""

    def whole(number):
        return int(number) if number is not None and float(number).is_integer() else None

    bound = fields.get("real_bound")
    row = run(solver, instance, value, objective, lower_bound=bound) | {
        "problem": problem,
        "problem_version": version,
        "instance_hash": f"hash-{instance}-{problem}-{version}",
        "real_value": value,
        "value": whole(value),
        "makespan": whole(value) if objective == "makespan" else None,
        "lower_bound": whole(bound),
        "solutions": None if value is None else [json.dumps({"order": [2, 0, 1]})],
    }
    return row | fields | {"options": json.dumps(fields.get("options", {}))}


def front(solver, instance, points, objective="makespan,energy", **fields):
    """A row with several objectives. Without ``points`` the run has failed."""
    answer = {"status": "error", "error": "it broke"}
    if points:
        answer = {"status": "feasible", "front": sorted(points), "solutions": ["{}"] * len(points)}
    return run(solver, instance, None, objective, **answer | fields)


def tuned(options, instance, makespan, **fields):
    """A row of the solver ``tuned`` under these options."""
    settings = ",".join(f"{name}={value}" for name, value in options.items())
    return run(f"tuned[{settings}]", instance, makespan, options=options, **fields)


def traced(solver, instance, trace, limit=10.0, **fields):
    """A run under ``limit`` that improved at these ``(seconds, makespan)``."""
    times, makespans = map(list, zip(*trace, strict=True))
    own = {"time_limit": limit, "time_limit_rule": f"{limit:g} s", "seconds": limit}
    own |= {"trace_seconds": times, "trace_makespan": makespans}
    return run(solver, instance, makespans[-1], **own | fields)


def store(folder, rows):
    (folder / "runs").mkdir(parents=True, exist_ok=True)
    start = datetime(2026, 1, 1, tzinfo=UTC)
    timed = [{"started_at": start + timedelta(seconds=n), **row} for n, row in enumerate(rows)]
    pq.write_table(pa.Table.from_pylist(timed, SCHEMA), folder / "runs" / "made-up.parquet")
    return folder


class Output(NamedTuple):
    code: int
    out: str
    err: str


def command(*arguments):
    """Run a command line in this process, which saves importing SciPy each time."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = entry.run(COMMANDS, list(map(str, arguments)))
    return Output(code, out.getvalue(), err.getvalue())


def csv_rows(*arguments, key=None):
    """A command's CSV with its numbers read; by the column ``key`` if one is given."""
    output = command(*arguments, "--format", "csv")
    assert output.code == 0, output.err
    lines = csv.DictReader(io.StringIO(output.out))
    rows = [{name: _value(text) for name, text in line.items()} for line in lines]
    return {row[key]: row for row in rows} if key else rows


def refusal(*arguments):
    """The one line with which a command turns its input down."""
    output = command(*arguments)
    assert (output.code, output.out) == (2, "")
    assert len(output.err.splitlines()) == 1
    return output.err


def pick(row, names):
    return tuple(row[name] for name in names.split())


def _value(text):
    try:
        return float(text)
    except ValueError:
        return text or None
