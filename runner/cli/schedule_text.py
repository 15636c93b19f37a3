"""A result as lines for the terminal."""

from collections.abc import Iterable, Mapping, Sequence

from dapfsp import Instance, Schedule, check
from dapfsp.benchmarks import best_known, published
from dapfsp.formats.names import (
    in_unit,
    names_or_numbers,
    objective_title,
    printable,
    real_text,
    speeds_of,
    value_in_unit,
    variant_words,
)
from dapfsp.posing import Kind
from dapfsp.variants import ENERGY, Variant
from runner import alignment
from runner.messages import counted

Facts = list[tuple[str, str]]


def fact_lines(facts: Facts) -> list[str]:
    """Each label beside its text."""
    return alignment.lines([[*map(printable, fact)] for fact in facts])


def schedule_text(facts: Facts, schedule: Schedule | None, instance: Instance | None) -> str:
    """Labelled ``facts``, and then the sequences, with the instance's own names if it has any."""
    facts = facts + (_sequences(schedule, instance) if schedule else [])
    if schedule and instance and instance.due is not None:
        facts += _lateness(schedule, instance)
    lines = fact_lines(facts)
    # A vector lacks the speeds, and so would be another schedule.
    if schedule and schedule.speeds and (instance is None or ENERGY in instance.objectives):
        lines += ["", *_speed_lines(schedule, instance)]
    elif schedule:
        lines += ["", "Solution vector", " ".join(map(str, schedule.to_vector()))]
    return "\n".join(lines)


def front_lines(objectives: Sequence[str], values: Sequence[Sequence[float]]) -> list[str]:
    """A numbered row for each point."""
    return _table(["Point", *objectives], range(1, len(values) + 1), values)


def _speed_lines(schedule: Schedule, instance: Instance | None) -> list[str]:
    speeds = speeds_of(instance, schedule) if instance else []
    title, rows = ("Speeds", speeds) if speeds else ("Speed numbers", schedule.to_dict()["speeds"])
    jobs, machines = (getattr(instance, f"{kind}_names", None) for kind in ("job", "machine"))
    header = [title, *(machines or (f"M{i + 1}" for i in range(len(rows[0]))))]
    return _table(header, jobs or [f"Job {job + 1}" for job in range(len(rows))], rows)


def _table(
    header: list[str], labels: Iterable[object], rows: Sequence[Sequence[float]]
) -> list[str]:
    """The numbers of a column have the same decimals."""
    columns = [list(map(str, labels))]
    for numbers in zip(*rows, strict=True):
        decimals = max(len(real_text(number).partition(".")[2]) for number in numbers)
        columns.append([f"{number:.{decimals}f}" for number in numbers])
    cells = [[*map(printable, row)] for row in (header, *zip(*columns, strict=True))]
    return alignment.lines(cells, [False] + [True] * len(rows[0]))


def kind_facts(kind: Kind, instance: Instance | None) -> Facts:
    """What sets a problem apart from the ordinary one, if anything does."""
    if kind.problem:
        return [("Problem", kind.problem)]
    words = variant_words(instance.variant if instance else Variant(*kind[:2]))
    return [("Variant", ", ".join(words))] if words else []


def quality(
    kind: Kind,
    values: Mapping[str, float],
    bound: float | None,
    makespan: float | None,
    instance: Instance | None,
) -> Facts:
    """How good a solution is, in the unit of the instance's file if that is known."""
    scale, facts = instance.scale if instance else 1, []
    for name, value in values.items():
        title = name if kind.problem else objective_title(name, instance).replace("-", " ")
        facts.append((title.capitalize(), value_in_unit(value, name, scale)))
    if bound is not None:
        value = values.get(kind.objective, 0)
        gap = f" (gap {1 - bound / value:.2%})" if value and not kind.problem else ""
        facts.append(("Lower bound", f"{value_in_unit(bound, kind.objective, scale)}{gap}"))
    if makespan is not None and "makespan" not in values:
        facts.append(("Makespan", in_unit(makespan, scale)))
    return facts


def known_values(instance: Instance, found: int | None = None) -> Facts:
    """What the published table and the best-known table hold, and whether ``found`` beats both."""
    theirs, ours = (table.records().get(instance.content_hash) for table in (published, best_known))
    optimum = best_known.proven_optimum(instance.content_hash)

    def described(value: int) -> str:
        number = value_in_unit(value, instance.objective, instance.scale)
        return f"{number}, {'proven' if value == optimum else 'not proven'} optimal"

    facts = [("Published", f"{described(theirs.value)} ({theirs.source})")] if theirs else []
    if ours:
        effort = ours.search_seconds if ours.value != optimum else None
        remark = f" (its longest run of search had {effort:g} s of CPU time)" if effort else ""
        facts.append(("Best-known table", described(ours.value) + remark))
    least = min((row.value for row in (theirs, ours) if row), default=0)
    if found is not None and found < least:
        gain = f"{100 * (least - found) / least:.3g}%"
        verdict = "an error: it is below a proven optimum" if optimum else "below every known value"
        facts.append(("This schedule", f"{verdict}, by {gain}"))
    return facts


def _lateness(schedule: Schedule, instance: Instance) -> Facts:
    """The late deliveries, the latest first."""
    kind = "job" if instance.is_flow_shop else "product"
    own = getattr(instance, f"{kind}_names")
    names = own or [f"{kind} {number + 1}" for number in range(instance.deliveries)]
    deliveries = zip(names, check(instance, schedule).deliveries, strict=True)
    lines = []
    for name, one in sorted(deliveries, key=lambda pair: -pair[1].tardiness):
        if one.tardiness:
            late, due, end = (
                in_unit(time, instance.scale) for time in (one.tardiness, one.due or 0, one.end)
            )
            weight = f", weight {one.weight}" * (one.weight != 1)
            lines.append(("Late", f"{name} by {late} (due {due}, done {end}{weight})"))
    return [("On time", f"{len(names) - len(lines)} of {counted(len(names), kind)}"), *lines]


def _sequences(schedule: Schedule, instance: Instance | None) -> Facts:
    def spelled(indices: tuple[int, ...], names: tuple[str, ...] | None) -> str:
        labels = [names[index] if names else str(index + 1) for index in indices]
        return (", " if names else " ").join(labels) or "(no jobs)"

    factory_names, job_names, product_names = (
        getattr(instance, f"{kind}_names", None) for kind in ("factory", "job", "product")
    )
    factories = names_or_numbers(factory_names, len(schedule.factories))
    return [
        *(
            (f"Factory {factory}", spelled(jobs, job_names))
            for factory, jobs in zip(factories, schedule.factories, strict=True)
        ),
        ("Assembly", spelled(schedule.assembly, product_names)),
    ]
