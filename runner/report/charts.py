"""The figures that compare solvers."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dapfsp.formats.names import file_name
from runner.analysis.fronts import all_points, non_dominated
from runner.analysis.measures import Measure
from runner.analysis.printing.table import Table, spell
from runner.analysis.results import Results
from runner.analysis.tables.tukey import tukey_table
from runner.report import curves
from runner.report.drawing import (
    Chart,
    Styles,
    add_legend,
    label,
    measure_axis,
    name_levels,
    panels,
    time_axis,
)

_INTERVALS = "Tukey's 95% intervals, which take the instances as blocks"
# Mean times that are closer than this factor are one time limit and some noise.
_EQUAL_TIMES = 1.25


def box_plot(results: Results, styles: Styles) -> Chart:
    """How each method's measure is spread over the instances, or over the runs on a single one."""
    several = results.instances.height > 1
    cells = (results.by_instance() if several else results.runs).drop_nulls("measure")
    each, unit = ("on each instance", "instances") if several else ("of each run", "runs")
    figure, axes = _row_each(styles)
    for place, (rows, style) in enumerate(_each(cells, styles)):
        colour = style["color"]
        axes.boxplot(
            rows["measure"].to_numpy(),
            positions=[place],
            orientation="horizontal",
            widths=0.6,
            manage_ticks=False,
            patch_artist=True,
            showmeans=True,
            boxprops={"facecolor": (colour, 0.3), "edgecolor": colour},
            medianprops={"color": colour, "linewidth": 2},
            meanprops={"marker": "D", "markersize": 4, "mfc": "white", "mec": "black"},
            flierprops={"marker": "o", "markersize": 3, "mfc": "none", "mec": colour},
        )
    shown = cells.filter(pl.col("method").is_in(list(styles)))["measure"]
    measure_axis(axes, "x", results.measure, results.measure.heading, shown)
    better = "More" if results.measure.maximise else "Less"
    caption = (
        f"The {results.measure.noun} {each}. {better} is better. A box holds the "
        f"middle half of the {unit}, with a line at the median and a diamond at the mean. A "
        "whisker reaches the last value within 1.5 times the box's length, and circles are the "
        f"{unit} beyond."
    )
    return Chart("box-plot", caption, figure)


def _row_each(styles: Styles) -> tuple[Figure, Axes]:
    names = [style["label"] for style in styles.values()]
    lines = max(name.count("\n") for name in names)
    figure, (axes,) = panels(height=0.8 + len(names) * (0.3 + 0.1 * lines))
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    return figure, axes


def means_plot(results: Results, styles: Styles, remark: str = "") -> Chart:
    """The means plot: each method's mean with Tukey's interval."""
    means = tukey_table(results).rows
    figure, axes = _row_each(styles)
    for place, (rows, style) in enumerate(_each(means, styles)):
        axes.errorbar(rows["measure"], [place], xerr=_margins(rows), capsize=3, **style)
    axes.set_xlabel(_mean(results))
    intervals = f", with {_INTERVALS}" if means["low"].count() else ""
    caption = f"The means plot: mean {results.measure.noun}{intervals}.{_coverage(results, means)}"
    return Chart(results.stem, caption + remark, figure)


def means_by_factor(results: Results, styles: Styles, intervals: Mapping[str, Table]) -> Chart:
    """One panel a factor, from its table of Tukey's intervals."""
    figure, all_axes = panels(len(intervals), share_y=True)
    for axes, (factor, table) in zip(all_axes, intervals.items(), strict=True):
        _draw_levels(axes, table.rows, factor, styles)
        axes.set_xlabel(factor)
    all_axes[0].set_ylabel(_mean(results))
    add_legend(figure, styles)
    caption = (
        f"Mean {results.measure.noun} at each level, with Tukey's intervals within that level."
    )
    return Chart(f"{results.stem}-by-factor", caption, figure)


def means_by_budget(results: Results, styles: Styles) -> Chart:
    """Each method's mean at each budget."""
    figure, (axes,) = panels()
    _draw_levels(axes, results.at_each_budget(tukey_table).rows, "at", styles)
    axes.set(xlabel="budget", ylabel=_mean(results))
    add_legend(figure, styles)
    caption = (
        f"Mean {results.measure.noun} at each budget, with Tukey's intervals within that budget."
    )
    return Chart(f"{results.stem}-by-budget", caption, figure)


def _draw_levels(axes: Axes, means: pl.DataFrame, factor: str, styles: Styles) -> None:
    levels = means[factor].unique(maintain_order=True).to_list()
    for number, (rows, style) in enumerate(_each(means, styles)):
        shift = 0.3 * (number - (len(styles) - 1) / 2) / len(styles)
        places = [levels.index(level) + shift for level in rows[factor]]
        axes.errorbar(places, rows["measure"].to_numpy(), _margins(rows), linewidth=1, **style)
    name_levels(axes, levels)


def _coverage(results: Results, means: pl.DataFrame) -> str:
    blocks = means.drop_nulls("low")["instances"]
    if blocks.is_empty() or blocks[0] == results.instances.height:
        return ""
    return f" Means with an interval are over the {blocks[0]:,} instances that they all solved."


def performance_profile(results: Results, styles: Styles) -> Chart:
    """The share of its instances on which each method is at least so good."""
    measure = results.measure
    figure = _profiles(results.by_instance(), measure, styles)
    caption = (
        f"The share of its instances on which each solver has {_limit(measure)} this "
        f"{measure.noun}. Higher is better. An instance without a schedule never counts, so that "
        "curve ends below 100%."
    )
    return Chart("performance-profile", caption, figure)


def gap_profile(results: Results, styles: Styles) -> Chart:
    """The share of its instances on which each method is proven to be near the optimum."""
    gap = Measure("certified_gap", "certified gap", pl.col("certified_gap"), unit="%")
    figure = _profiles(gap.of(results.by_instance()), gap, styles)
    caption = (
        "The share of its instances on which each solver is certain to be this near the optimum, "
        "by the best bound from any source. An instance without a bound never counts."
    )
    return Chart("certified-gaps", caption, figure)


def times_differ(results: Results, styles: Styles) -> bool:
    """Whether the methods' times differ enough for a plot of quality against time."""
    shown = results.by_instance().filter(pl.col("method").is_in(list(styles)))
    seconds = shown.group_by("method").agg(pl.col("seconds").mean())["seconds"].drop_nulls()
    return len(seconds) > 1 and seconds.to_numpy().max() > _EQUAL_TIMES * seconds.to_numpy().min()


def quality_against_time(results: Results, styles: Styles) -> Chart:
    """The mean measure against mean time."""
    means = results.by_instance().group_by("method").agg(pl.col("measure", "seconds").mean())
    figure, (axes,) = panels()
    for rows, style in _each(means, styles):
        seconds = rows["seconds"].fill_null(0).clip(lower_bound=curves.SHORTEST_SECONDS)
        axes.plot(seconds, rows["measure"], markersize=8, **style)
    time_axis(axes, "mean seconds a run")
    axes.margins(y=0.1)
    shown = means.filter(pl.col("method").is_in(list(styles)))["measure"]
    measure_axis(axes, "y", results.measure, _mean(results), shown)
    add_legend(figure, {method: style | {"linestyle": ""} for method, style in styles.items()})
    corner = "upper" if results.measure.maximise else "lower"
    caption = f"Mean {results.measure.noun} against mean time. The {corner} left is best."
    return Chart("quality-time", caption, figure)


def convergence(results: Results, styles: Styles) -> Chart:
    """The mean measure of the best schedule so far, against the share of each instance's budget."""
    figure, (axes,) = panels()
    shares = curves.in_percent_of_budget(results.runs).drop_nulls("measure")
    heights = _draw_curves(axes, shares, styles, curves.capped(results.measure))
    time_axis(axes, "% of each instance's budget")
    measure_axis(axes, "y", results.measure, _mean(results), pl.Series(heights))
    add_legend(figure, styles)
    caption = (
        f"Mean {results.measure.noun} of the best schedule so far. An instance's budget is the "
        "longest time limit on it, or its longest run if no solver had a limit. A curve starts "
        "once all the solver's successful runs have a schedule, and ends with its longest run."
    )
    if results.measure.name == "rdi":
        caption += " A value above the worst final one counts as 100%."
    return Chart("convergence", caption, figure)


def convergence_on(hashes: Sequence[str], results: Results, styles: Styles) -> Iterator[Chart]:
    """For each of these instances that has a schedule, the best value so far against seconds."""
    for name, runs, shown in _on_each_instance(hashes, results, styles):
        instance, reference = runs.select("instance", "reference").row(0)
        figure, (axes,) = panels()
        _draw_curves(axes, runs, shown, pl.col("value").cast(pl.Float64))
        caption = f"The best {results.noun} so far on {instance}, as a mean over the replicas."
        if reference is not None:
            axes.axhline(reference, color="#8793a0", linestyle=":")
            caption += f" The dotted line is the reference, {spell(reference)}."
        time_axis(axes, "seconds")
        axes.set(title=label(instance), ylabel=label(results.noun))
        add_legend(figure, shown)
        yield Chart(f"convergence-{name}", caption, figure)


def fronts_on(hashes: Sequence[str], results: Results, styles: Styles) -> Iterator[Chart]:
    """For each of these instances that has a front, the methods' points in each two objectives."""
    names = [label(name.replace("-", " ")) for name in results.objectives]
    pairs = list(combinations(range(len(names)), 2))
    for name, runs, shown in _on_each_instance(hashes, results, styles):
        figure, all_axes = panels(len(pairs), height=3.5 if len(pairs) == 1 else 2.8)
        shown = {m: style | {"linestyle": "", "fillstyle": "none"} for m, style in shown.items()}
        for rank, (own, style) in enumerate(_each(runs, shown)):
            points = non_dominated(all_points(own))
            look: dict = style | {"markersize": 4, "mew": 0.7, "zorder": 3 - rank / len(shown)}
            for axes, (x, y) in zip(all_axes, pairs, strict=True):
                axes.plot(points[:, x], points[:, y], rasterized=len(points) > 1000, **look)
                axes.set(xlabel=names[x], ylabel=names[y])
        instance = runs["instance"][0]
        figure.suptitle(label(instance), fontsize="medium")
        add_legend(figure, shown)
        caption = (
            f"The fronts on {instance}. A solver's points are the non-dominated ones of all its "
            "replicas together. The lower left is best."
        )
        if len(pairs) > 1:
            caption += " A point may be dominated in two objectives, and be good in another."
        yield Chart(f"front-{name}", caption, figure)


def _on_each_instance(
    hashes: Sequence[str], results: Results, styles: Styles
) -> Iterator[tuple[str, pl.DataFrame, Styles]]:
    """Each solved instance's name for a file, its successful runs and their methods' styles."""
    names = set()
    for key in hashes:
        runs = results.runs.filter("solved", instance_hash=key)
        if shown := {m: style for m, style in styles.items() if m in runs["method"]}:
            name = file_name(runs["instance"][0]).replace(" ", "_")
            yield f"{name}-{key[:8]}" if name in names else name, runs, shown
            names.add(name)


def _draw_curves(axes: Axes, runs: pl.DataFrame, styles: Styles, height: pl.Expr) -> list[float]:
    heights: list[float] = []
    for own, style in _each(runs, styles):
        times, means = curves.thinned(*curves.convergence(own, height))
        end = own["seconds"].fill_null(0).to_numpy().max(initial=times[-1])
        axes.step([*times, end], [*means, means[-1]], where="post", markevery=[0, -1], **style)
        heights.extend(means)
    return heights


def _profiles(cells: pl.DataFrame, measure: Measure, styles: Styles) -> Figure:
    figure, (axes,) = panels()
    values, sign = cells.filter(pl.col("method").is_in(list(styles)))["measure"], measure.sign
    losses = sign * values.drop_nulls().to_numpy()
    end = losses.max() + (0.05 * np.ptp(losses) or 1) if len(losses) else 1
    for rows, style in _each(cells, styles):
        steps, shares = curves.thinned(*curves.profile(sign * rows["measure"]))
        places = sign * np.array([losses.min(initial=end), *steps, end])
        axes.step(places, [0, *shares, shares.max(initial=0)], where="post", markevery=[1], **style)
    axes.set(ylim=(-3, 103), ylabel="% of instances")
    measure_axis(axes, "x", measure, f"{measure.heading} {_limit(measure)}", values)
    add_legend(figure, styles)
    return figure


def _limit(measure: Measure) -> str:
    return "at least" if measure.maximise else "at most"


def _mean(results: Results) -> str:
    return label(f"mean {results.measure.heading}")


def _each(frame: pl.DataFrame, styles: Styles) -> Iterator[tuple[pl.DataFrame, dict]]:
    for method, style in styles.items():
        yield frame.filter(pl.col("method") == method), style


def _margins(means: pl.DataFrame) -> np.ndarray:
    mean = pl.col("measure")
    return means.select(mean - pl.col("low"), pl.col("high") - mean).fill_null(0).to_numpy().T
