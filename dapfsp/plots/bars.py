"""What a Gantt chart shows: its rows and bars, apart from how they are drawn."""

from typing import NamedTuple

from dapfsp.checker import Timetable
from dapfsp.formats.names import in_unit, names_or_numbers, printable
from dapfsp.instance import Instance

_GAP = 0.6  # between factories, in rows


class Bar(NamedTuple):
    """An operation or an assembly. Bars of one ``colour`` belong to one product."""

    row: float
    setup: float
    start: float
    end: float
    colour: int
    label: str
    tip: str


class Group(NamedTuple):
    """A factory's rows. One without jobs takes a single row."""

    name: str
    top: float
    rows: int
    idle: bool


class Chart(NamedTuple):
    """The whole content. ``products`` and ``ready`` are in the order of assembly.

    Times are in the unit of the user's file, and are multiples of 1 / ``scale``.
    """

    title: str
    scale: int
    machines: list[str]
    groups: list[Group]
    operations: list[Bar]
    assemblies: list[Bar]
    products: list[str]
    ready: list[float]

    @property
    def assembly_row(self) -> float:
        """The row of the assembly machine, below the last factory."""
        return self.assemblies[0].row


def chart_of(instance: Instance, timetable: Timetable) -> Chart:
    """The chart of a timetable."""
    jobs = [printable(str(job)) for job in names_or_numbers(instance.job_names, instance.jobs)]
    products = _titles(instance.product_names, "P", instance.products)
    ranks = {assembly.product: rank for rank, assembly in enumerate(timetable.assemblies)}
    groups = _groups(instance, {operation.factory for operation in timetable.operations})

    machines = _titles(instance.machine_names, "machine ", instance.machines)
    scale = instance.scale

    def bar(row: float, times: list[int], colour: int, label: str, tip: str) -> Bar:
        setup, start, end = (time / scale for time in times)
        spelled = "{1} to {2}, setup {0}".format(*(in_unit(time, scale) for time in times))
        return Bar(row, setup, start, end, colour, label, f"{tip}\n{spelled}")

    operations = []
    for factory, machine, job, *times in timetable.operations:
        product, group = int(instance.product[job]), groups[factory]
        tip = f"Job {jobs[job]} of {products[product]}\n{group.name}, {machines[machine]}"
        colour = ranks[product] if instance.products > 1 else job + 1
        operations.append(bar(group.top + machine, times, colour, jobs[job], tip))

    row = groups[-1].top + groups[-1].rows + _GAP
    assemblies = []
    for product, ready, *times in timetable.assemblies:
        name = products[product]
        one = bar(row, times, ranks[product], name, f"Assembly of {name}")
        assemblies.append(one._replace(tip=f"{one.tip}, ready at {in_unit(ready, scale)}"))
    return Chart(
        f"{shortened(printable(instance.name), 70)}: makespan {in_unit(timetable.makespan, scale)}",
        scale,
        [shortened(name, 20) for name in _titles(instance.machine_names, "M", instance.machines)],
        groups,
        operations,
        assemblies,
        [one.label for one in assemblies],
        [assembly.ready / scale for assembly in timetable.assemblies],
    )


def _groups(instance: Instance, used: set[int]) -> list[Group]:
    groups, top = [], 0.0
    for factory, name in enumerate(_titles(instance.factory_names, "Factory ", instance.factories)):
        groups.append(
            Group(name, top, instance.machines if factory in used else 1, factory not in used)
        )
        top += groups[-1].rows + _GAP
    return groups


def _titles(names: tuple[str, ...] | None, prefix: str, count: int) -> list[str]:
    return list(map(printable, names)) if names else [f"{prefix}{n + 1}" for n in range(count)]


def shortened(text: str, length: int) -> str:
    """``text`` in at most ``length`` characters. Names often differ at the end, so that is kept."""
    if len(text) <= length:
        return text
    tail = (length - 1) // 3
    return f"{text[: length - 1 - tail]}…{text[len(text) - tail :]}"
