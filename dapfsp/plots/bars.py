"""What a Gantt chart shows: its rows and bars, apart from how they are drawn."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from dapfsp.checker import Timetable
from dapfsp.formats.names import in_unit, names_or_numbers, outcome, printable, real_text
from dapfsp.instance import Instance

_GAP = 0.6  # between factories, in rows
# Up to 16 due dates get a row each. More are drawn as thin lines that share the height of 8 rows.
_MOST_NAMED, _SHARED_ROWS = 16, 8
_SLOWEST = 0.42  # a bar's share of the full height at the least speed


class Bar(NamedTuple):
    """An operation or an assembly. Bars of one ``colour`` belong to one product."""

    row: float
    setup: float
    start: float
    end: float
    colour: int
    label: str
    tip: str
    late: bool = False
    speed: float | None = None


class Span(NamedTuple):
    """A stretch of time in which a job is blocked or in transport, or a delivery is late."""

    row: float
    height: float
    start: float
    end: float
    colour: int
    tip: str


class DueDate(NamedTuple):
    """A delivery's line from its due date to its end, with its name and by how much it is late."""

    span: Span
    name: str
    late_by: str


class FactoryRows(NamedTuple):
    """A factory's rows: its machines, and any transport. One without jobs takes a single row."""

    name: str
    top: float
    rows: int
    idle: bool


class Chart(NamedTuple):
    """All that a chart shows. ``products`` and ``ready`` are in the order of assembly.

    Times are in the unit of the user's file, so without ``speeds`` they are multiples of
    1 / ``scale``.
    """

    title: str
    scale: int
    machines: list[str]
    groups: list[FactoryRows]
    operations: list[Bar]
    assemblies: list[Bar]
    products: list[str]
    ready: list[float]
    blocked: list[Span]
    transports: list[Span]
    due_dates: list[DueDate]
    speeds: list[float]

    def height_at(self, speed: float | None) -> float:
        """The share of the full height that a bar has. The faster, the taller it is."""
        if speed is None or len(self.speeds) < 2:
            return 1
        return _SLOWEST + (1 - _SLOWEST) * self.speeds.index(speed) / (len(self.speeds) - 1)

    @property
    def assembly_row(self) -> float:
        """The row of the assembly machine, below the last factory."""
        return self.assemblies[0].row

    @property
    def last_row(self) -> float:
        """The lowest row, which is that of assembly unless due dates follow."""
        return (
            self.assembly_row
            + sum(due.span.height for due in self.due_dates)
            + _GAP * bool(self.due_dates)
        )


def chart_of(instance: Instance, timetable: Timetable, speeds: Sequence[list[float]] = ()) -> Chart:
    """The chart of a timetable. ``speeds`` is ``[job][machine]``, if they count."""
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

    colours = [ranks[p] if instance.products > 1 else j + 1 for j, p in enumerate(instance.product)]
    late = {index for index, one in enumerate(timetable.deliveries) if one.tardiness}
    operations = []
    for factory, machine, job, *times in timetable.operations:
        product, group = int(instance.product[job]), groups[factory]
        tip = f"Job {jobs[job]} of {products[product]}\n{group.name}, {machines[machine]}"
        one = bar(group.top + machine, times, colours[job], jobs[job], tip)
        if speeds:
            speed = speeds[job][machine]
            one = one._replace(speed=speed, tip=f"{one.tip}, speed {real_text(speed)}")
        delivers = instance.is_flow_shop and machine == instance.machines - 1
        operations.append(one._replace(late=delivers and job in late))

    row = groups[-1].top + groups[-1].rows + _GAP
    assemblies = []
    for product, ready, *times in timetable.assemblies:
        name = products[product]
        one = bar(row, times, ranks[product], name, f"Assembly of {name}")
        one = one._replace(late=not instance.is_flow_shop and product in late)
        assemblies.append(one._replace(tip=f"{one.tip}, ready at {in_unit(ready, scale)}"))
    if instance.is_flow_shop:
        deliveries = list(zip(_titles(instance.job_names, "Job ", len(jobs)), colours, strict=True))
    else:
        deliveries = [(name, ranks[product]) for product, name in enumerate(products)]
    rows = _titles(instance.machine_names, "M", instance.machines)
    return Chart(
        f"{shortened(printable(instance.name), 70)}: {outcome(instance, timetable)}",
        scale,
        [shortened(name, 20) for name in rows] + ["Transport"] * instance.has_transport,
        groups,
        operations,
        assemblies,
        [one.label for one in assemblies],
        [assembly.ready / scale for assembly in timetable.assemblies],
        _blocked(instance, timetable, operations),
        _transports(instance, timetable, operations),
        _due_dates(instance, timetable, deliveries, row + _GAP + 0.5),
        instance.energy.speeds.tolist() if speeds else [],
    )


def _span(bar: Bar, what: str, start: int, end: int, scale: int) -> Span:
    """A stretch in which the job of ``bar`` is blocked or in transport."""
    job = bar.tip.partition("\n")[0]
    tip = f"{job}\n{what} from {in_unit(start, scale)} to {in_unit(end, scale)}"
    return Span(bar.row, 1, start / scale, end / scale, bar.colour, tip)


def _blocked(instance: Instance, timetable: Timetable, bars: list[Bar]) -> list[Span]:
    """Without buffers, a finished job stays on its machine until it starts on the next."""
    operations = timetable.operations if instance.constraint == "blocking" else ()
    return [
        _span(bar, "blocked", one.end, following.start, instance.scale)
        for bar, one, following in zip(bars, operations, operations[1:], strict=False)
        if one.job == following.job and one.end < following.start
    ]


def _transports(instance: Instance, timetable: Timetable, bars: list[Bar]) -> list[Span]:
    """A factory's jobs may be under way together, so their row is split into lanes."""
    spans = []
    pairs = zip(timetable.operations, bars, strict=True)
    last = (pair for pair in pairs if pair[0].machine == instance.machines - 1)
    for factory, own in groupby(last, lambda pair: pair[0].factory):
        free: list[int] = []  # when each lane's last job arrives
        placed = []
        for one, bar in own:
            if time := int(instance.transport[factory, one.job]):
                lane = next((lane for lane, at in enumerate(free) if at <= one.end), len(free))
                free[lane : lane + 1] = [one.end + time]
                placed.append(
                    (lane, _span(bar, "in transport", one.end, free[lane], instance.scale))
                )
        for lane, span in placed:
            height = 1 / max(2, len(free))
            spans.append(span._replace(row=span.row + 0.5 + (lane + 0.5) * height, height=height))
    return spans


def _due_dates(
    instance: Instance, timetable: Timetable, deliveries: list[tuple[str, int]], top: float
) -> list[DueDate]:
    """A line for each delivery, from the first that ends down to the last."""
    height = 1 if len(deliveries) <= _MOST_NAMED else _SHARED_ROWS / len(deliveries)
    ordered = sorted(zip(timetable.deliveries, deliveries, strict=True), key=lambda p: p[0].end)
    found, scale = [], instance.scale
    for rank, (one, (name, colour)) in enumerate(ordered):
        if one.due is not None:
            late_by = in_unit(one.tardiness, scale) if one.tardiness else ""
            tip = f"{name}\ndue {in_unit(one.due, scale)}, done {in_unit(one.end, scale)}, "
            tip += f"late by {late_by}" if late_by else "on time"
            row = top + (rank + 0.5) * height
            span = Span(row, height, one.due / scale, one.end / scale, colour, tip)
            found.append(DueDate(span, shortened(name, 20), late_by))
    return found


def _groups(instance: Instance, used: set[int]) -> list[FactoryRows]:
    groups, top = [], 0.0
    for factory, name in enumerate(_titles(instance.factory_names, "Factory ", instance.factories)):
        rows = instance.machines + instance.has_transport if factory in used else 1
        groups.append(FactoryRows(name, top, rows, factory not in used))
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
