"""The lines that a bench prints before it starts: what will run, and how long that may take."""

from collections import Counter
from collections.abc import Iterator

from dapfsp.calling.ahead import compiling_seconds
from dapfsp.formats.names import listed
from dapfsp.posing import Kind
from runner import alignment
from runner.bench.backlog import Backlog
from runner.messages import counted, variant_text
from runner.plan import Method

_COMPILING_CORES = 2  # more gain little, since the longest part takes as long as the others
_WORTH_CUTTING_SECONDS = 300


def duration(seconds: float) -> str:
    """Seconds in the unit that reads best."""
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.{int(seconds < 10 * size)}f} {unit}"
    return f"{seconds:.{int(seconds < 10)}f} s"


def plan_lines(backlog: Backlog) -> list[str]:
    """A heading, and a table with a row for each solver."""
    plan, total = backlog.plan, len(backlog.ids)
    suites = Counter(source.suite for source in plan.sources)
    chosen = ", ".join(sorted(suites)) if len(suites) <= 5 else f"{len(suites)} folders"
    variants = {_kind_text(source.kind) for source in plan.sources}
    if variants != {"makespan"}:
        chosen += "".join(f"; {text}" for text in sorted(variants))
    runs = counted(total, "run")
    if backlog.shard:
        everything = sum(1 for _ in plan.runs())
        runs = f"shard {backlog.shard} has {total:,} of the {counted(everything, 'run')}"
    heading = f"Plan: {runs} on {counted(len(plan.sources), 'instance')}"
    stored = total - len(backlog)
    resumed = f"; {stored:,} already stored, {len(backlog):,} to do" if stored else ""
    labels = Counter((each.spec.label, each.rule) for each in plan.methods)
    rows = [("solver", "replicas", "time limit", "runs to do", "core time")]
    rows += [_row(each, backlog, labels[each.spec.label, each.rule] > 1) for each in plan.methods]
    return [
        *plan.experiment.description.strip().splitlines(),
        f"{heading} ({chosen}){resumed}",
        *(f"  {line}" for line in alignment.lines(rows, [False, True, True, True, True])),
        *_other_versions(backlog.changed_solvers),
    ]


def _kind_text(kind: Kind) -> str:
    variant = variant_text(kind.objective, kind.constraint)
    return f"{kind.problem}, {variant}" if kind.problem else variant


def _other_versions(solvers: list[str]) -> Iterator[str]:
    if solvers:
        yield (
            f"The stored runs of {listed(solvers)} come from another version of the code. They are "
            "kept, but do not count as done."
        )


def _row(method: Method, backlog: Backlog, ambiguous: bool) -> tuple[str, str, str, str, str]:
    version = f" (version {method.spec.solver.version})" if ambiguous else ""
    return (
        method.spec.label + version,
        str(method.replicas),
        method.rule,
        f"{backlog.counts[method]:,}",
        "unknown" if _is_open_ended(method) else duration(backlog.core_seconds[method]),
    )


def _is_open_ended(method: Method) -> bool:
    return method.rule == "none" and method.spec.solver.seconds is None


def duration_lines(backlog: Backlog, cores: int, start_up: float) -> list[str]:
    """How long the missing runs may take, and how to shorten that."""
    if open_ended := [each.spec.label for each in backlog.counts if _is_open_ended(each)]:
        return [
            f"Worst case on {counted(cores, 'core')}: unknown, since nothing stops {open_ended[0]} "
            "without a --time-limit."
        ]
    core_seconds = backlog.overhead_seconds + sum(  # no run occupies more cores than there are
        time * min(1, cores / each.threads) for each, time in backlog.core_seconds.items()
    )
    compiling = compiling_seconds((spec.solver, s.kind) for spec, s in backlog.samples.values())
    start_up += (compiling := compiling / min(cores, _COMPILING_CORES))
    seconds = start_up + max(core_seconds / cores, backlog.longest)
    amount = f"on {counted(cores, 'core')}: about {duration(seconds)}"
    if backlog.at_limit == backlog.counts.keys():
        lines = [f"Worst case {amount}, if every run uses its whole time limit."]
    elif backlog.at_limit:
        names = ", ".join(sorted({each.spec.solver.name for each in backlog.at_limit}))
        lines = [f"Estimate {amount}, if every run of {names} uses its whole time limit."]
    else:
        lines = [f"Estimate {amount}."]
    if compiling:
        lines.append(f"That includes about {duration(compiling)} of compiling, which happens once.")
    if backlog.estimates_a_variant:
        lines.append(
            "The estimate is for the ordinary problem. On a variant, a solver without a "
            "--time-limit can be several times faster or slower."
        )
    if backlog.underestimated:
        lines.append(
            "Production is the bottleneck of some instances, and there a solver without a "
            "--time-limit can take many times longer than estimated."
        )
    if seconds > _WORTH_CUTTING_SECONDS:
        lines.append(
            "To cut it: fewer instances (--limit 20, --where jobs=...), fewer solvers (--solver), "
            "--replicas 1 or a shorter --time-limit. Ctrl-C is safe: the same command resumes."
        )
    return lines
