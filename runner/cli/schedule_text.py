"""A result as lines for the terminal."""

from dapfsp import Instance, Schedule
from dapfsp.formats.names import in_unit, names_or_numbers, printable

Facts = list[tuple[str, str]]


def schedule_text(facts: Facts, schedule: Schedule | None, instance: Instance | None) -> str:
    """Labelled ``facts``, and then the sequences, with the instance's own names if it has any."""
    facts = facts + (_sequences(schedule, instance) if schedule else [])
    width = max(len(name) for name, _ in facts)
    lines = [printable(f"{name:{width}}  {text}") for name, text in facts]
    if schedule:
        lines += ["", "Solution vector", " ".join(map(str, schedule.to_vector()))]
    return "\n".join(lines)


def quality(status: str, makespan: int | None, bound: int | None, scale: int) -> Facts:
    """How good a result is, in the unit of a file whose times were multiplied by ``scale``."""
    facts = [("Status", status)]
    if makespan is not None:
        facts.append(("Makespan", in_unit(makespan, scale)))
    if bound is not None:
        gap = f" (gap {1 - bound / makespan:.2%})" if makespan else ""
        facts.append(("Lower bound", f"{in_unit(bound, scale)}{gap}"))
    return facts


def _sequences(schedule: Schedule, instance: Instance | None) -> Facts:
    def listed(indices: tuple[int, ...], names: tuple[str, ...] | None) -> str:
        labels = [names[index] if names else str(index + 1) for index in indices]
        return (", " if names else " ").join(labels) or "(no jobs)"

    factory_names, job_names, product_names = (
        getattr(instance, f"{kind}_names", None) for kind in ("factory", "job", "product")
    )
    factories = names_or_numbers(factory_names, len(schedule.factories))
    return [
        *(
            (f"Factory {factory}", listed(jobs, job_names))
            for factory, jobs in zip(factories, schedule.factories, strict=True)
        ),
        ("Assembly", listed(schedule.assembly, product_names)),
    ]
