"""A result as lines for the terminal."""

from collections.abc import Mapping
from typing import Any

from dapfsp import Instance, Schedule, check
from dapfsp.benchmarks import best_known, published
from dapfsp.formats.names import in_unit, names_or_numbers, printable, value_in_unit, variant_words
from dapfsp.variants import Variant
from runner import alignment
from runner.messages import counted

Facts = list[tuple[str, str]]


def schedule_text(facts: Facts, schedule: Schedule | None, instance: Instance | None) -> str:
    """Labelled ``facts``, and then the sequences, with the instance's own names if it has any."""
    facts = facts + (_sequences(schedule, instance) if schedule else [])
    if schedule and instance and instance.due is not None:
        facts += _lateness(schedule, instance)
    lines = alignment.lines([[*map(printable, fact)] for fact in facts])
    if schedule:
        lines += ["", "Solution vector", " ".join(map(str, schedule.to_vector()))]
    return "\n".join(lines)


def variant_facts(variant: Variant) -> Facts:
    """What sets an instance apart from the ordinary problem, if anything does."""
    return [("Variant", ", ".join(variant_words(variant)))] if variant.features else []


def quality(run: Mapping[str, Any], objective: str, instance: Instance | None) -> Facts:
    """How good a result is, in the unit of the instance's file if that is known."""
    scale = instance.scale if instance else 1
    facts, value, bound = [("Status", run["status"])], run["value"], run["lower_bound"]
    if value is not None:
        title = objective.replace("-", " ")
        if instance and objective != "makespan" and (instance.weight != 1).any():
            title = f"weighted {title}"
        facts.append((title.capitalize(), value_in_unit(value, objective, scale)))
    if bound is not None:
        gap = f" (gap {1 - bound / value:.2%})" if value else ""
        facts.append(("Lower bound", f"{value_in_unit(bound, objective, scale)}{gap}"))
    if value is not None and objective != "makespan":
        facts.append(("Makespan", in_unit(run["makespan"], scale)))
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
