"""Draw docs/variants.svg: one sequence of three jobs, timed by the checker under each constraint.

python experiments/variants_picture.py
"""

from collections.abc import Iterator
from pathlib import Path

import dapfsp
from dapfsp.plots.bars import chart_of
from dapfsp.plots.shapes import COLOURS, INK

PICTURE = Path(__file__).parents[1] / "docs" / "variants.svg"
TIMES = [[4, 3, 3], [1, 1, 3], [4, 4, 3]]  # by job and machine
RULES = {
    None: ("Ordinary", "Jobs may wait between machines."),
    "blocking": ("Blocking", "A finished job holds its machine (hatched) until the next is free."),
    "no-wait": ("No-wait", "A job never waits once it has begun."),
    "no-idle": ("No-idle", "A machine never stops once it has begun."),
}
LEFT, UNIT, ROW, PANEL, HORIZON = 44, 30, 22, 122, 23  # in pixels, but for the last


def panel(constraint: str | None, top: int) -> Iterator[str]:
    instance = dapfsp.Instance([TIMES], constraint=constraint)
    timetable = dapfsp.check(instance, dapfsp.Schedule([[0, 1, 2]], [0]))
    chart, (name, rule) = chart_of(instance, timetable), RULES[constraint]
    first, bottom = top + 28, top + 28 + 3 * ROW

    def box(row: float, start: float, end: float, fill: str) -> str:
        place = f'x="{LEFT + start * UNIT:g}" y="{first + row * ROW:g}"'
        size = f'width="{(end - start) * UNIT:g}" height="{ROW - 2}"'
        return f'<rect {place} {size} fill="{fill}" stroke="{INK}" stroke-width="0.5"/>'

    def text(x: float, y: float, words: object, anchor: str = "middle") -> str:
        return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{words}</text>'

    yield text(10, top + 18, f'<tspan font-weight="bold">{name}.</tspan> {rule}', "start")
    for time in range(HORIZON + 1):
        yield f'<path d="M{LEFT + time * UNIT} {first - 2}V{bottom}" stroke="#e4e4e4"/>'
        yield f'<g font-size="10">{text(LEFT + time * UNIT, bottom + 12, time)}</g>'
    for row, machine in enumerate(chart.machines):
        yield text(10, first + row * ROW + 15, machine, "start")
    for span in chart.blocked:
        yield box(span.row, span.start, span.end, "url(#blocked)")
    for bar in chart.operations:
        yield box(bar.row, bar.start, bar.end, COLOURS[bar.colour - 1])
        yield text(LEFT + (bar.start + bar.end) / 2 * UNIT, first + bar.row * ROW + 15, bar.label)
    end = LEFT + timetable.makespan * UNIT
    yield f'<path d="M{end} {first - 2}V{bottom}" stroke="{INK}" stroke-dasharray="3 2"/>'
    yield text(end + 6, first + 15, f"makespan {timetable.makespan}", "start")


def picture() -> str:
    width, height = LEFT + HORIZON * UNIT + 32, len(RULES) * PANEL
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img"',
            f' width="{width}" font-family="Helvetica, Arial, sans-serif" font-size="13">',
            "<title>Jobs 1, 2 and 3 on three machines, under each constraint</title>",
            '<pattern id="blocked" width="5" height="5" patternUnits="userSpaceOnUse">',
            '<path d="M0 5L5 0" stroke="#777"/></pattern>',
            f'<rect width="{width}" height="{height}" fill="white"/>',
            *(part for at, rule in enumerate(RULES) for part in panel(rule, at * PANEL)),
            "</svg>\n",
        ]
    )


if __name__ == "__main__":
    PICTURE.write_text(picture(), newline="\n")
