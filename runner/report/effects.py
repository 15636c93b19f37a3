"""The figures of an analysis of variance."""

from math import sqrt
from typing import Any

import numpy as np
import polars as pl
from scipy import stats

from runner.analysis.statistics.design import Design
from runner.analysis.statistics.paired import ALPHA
from runner.analysis.statistics.variance import Anova, AnovaRow
from runner.analysis.tables.anova import level_means
from runner.report.drawing import COLOURS, Chart, label, name_levels, panels

_POINTS: dict[str, Any] = {"color": COLOURS[0], "marker": ".", "linestyle": "", "alpha": 0.7}


def pareto(anova: Anova, stem: str) -> Chart:
    """The standardised effects, largest first."""
    tested = sorted((row for row in anova.sources if row.p is not None), key=standardised_effect)
    figure, (axes,) = panels(height=0.9 + 0.22 * len(tested))
    limit = stats.t.isf(ALPHA / 2, tested[0].error_df)
    effects = [standardised_effect(row) for row in tested]
    colours = [COLOURS[0] if effect > limit else "#b4bec9" for effect in effects]
    axes.barh(range(len(tested)), effects, color=colours)
    axes.set_yticks(range(len(tested)), [label(row.source) for row in tested])
    axes.axvline(limit, color=COLOURS[1], linestyle="--")
    axes.set_xlabel(f"standardised effect on {anova.design.response}")
    caption = f"Pareto chart. An effect past the dashed line ({limit:.2f}) is significant at 5%."
    return Chart(f"{stem}-pareto", caption, figure)


def standardised_effect(row: AnovaRow) -> float:
    """The length of an effect's bar: its |t|, which is the root of its F.

    An effect with several degrees of freedom has no t. It gets the |t| at which a t test would give
    the effect's own p, so that one line marks significance for all the bars.
    """
    if row.df == 1:
        return sqrt(row.f or 0)
    return float(stats.t.isf(max(row.p or 0, 1e-200) / 2, row.error_df))


def main_effects(design: Design, stem: str) -> Chart:
    """The mean response at each level of each factor."""
    means = list(level_means(design))
    figure, all_axes = panels(len(design.factors), height=2.5, share_y=True)
    overall = design.data.group_by(design.columns).agg(pl.col("y").mean())["y"].to_numpy().mean()
    for axes, factor in zip(all_axes, design.factors, strict=True):
        levels = {level: mean for name, level, _, mean in means if name == factor}
        axes.plot(list(levels.values()), color=COLOURS[0], marker="o")
        axes.axhline(overall, color="#8793a0", linestyle=":")
        name_levels(axes, list(levels))
        axes.set_xlabel(label(factor, 20))
    all_axes[0].set_ylabel(f"mean {design.response}")
    return Chart(f"{stem}-main-effects", "Main effects. The dotted line is the mean.", figure)


def residuals(anova: Anova, stem: str) -> Chart:
    """Residuals against normal quantiles, fitted values and the order of the runs."""
    figure, (normal, fitted, order) = panels(3, height=2.5, share_y=True)
    (quantiles, ordered), (slope, intercept, _) = stats.probplot(anova.residuals)
    points: dict[str, Any] = _POINTS | {"rasterized": len(ordered) > 1000}
    normal.plot(quantiles, ordered, **points)
    normal.axline((0, intercept), slope=slope, color=COLOURS[1], linewidth=1)
    normal.set(xlabel="normal quantile", ylabel="residual")
    fitted.plot(anova.fitted, anova.residuals, **points)
    fitted.set_xlabel(f"fitted {anova.design.response}")
    fitted.locator_params(axis="x", nbins=4)
    order.plot(np.arange(1, len(ordered) + 1), anova.residuals, **points)
    order.set_xlabel("order of the runs")
    caption = "Residuals. They should follow the line on the left, and show no pattern elsewhere."
    return Chart(f"{stem}-residuals", caption, figure)
