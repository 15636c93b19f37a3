"""The analysis of variance of one design."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from math import prod
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import lilliefors

from dapfsp.errors import InputError
from dapfsp.formats.names import listed
from runner.analysis.statistics.design import Design

MAX_PARAMETERS = 2_000
# A sum of squares below this share of the total is rounding noise.
NOISE = 1e-18

Term = tuple[int, ...]  # the numbers of the factors in a main effect or an interaction


class AnovaRow(NamedTuple):
    """A row of the table. An effect that was tested also has its error's degrees of freedom."""

    source: str
    df: int
    ss: float
    ms: float | None = None
    f: float | None = None
    p: float | None = None
    error_df: int | None = None


class Check(NamedTuple):
    """A test of an assumption. It has no statistic if the data do not allow the test."""

    test: str
    statistic: float | None = None
    p: float | None = None


@dataclass(frozen=True)
class Anova:
    """The rows of the table, and the residuals in the order of the design's data."""

    design: Design
    sources: Sequence[AnovaRow]
    residuals: np.ndarray
    notes: Sequence[str]

    @property
    def fitted(self) -> np.ndarray:
        """What the model gives for each observation."""
        return self.design.data["y"].to_numpy() - self.residuals

    def checks(self) -> list[Check]:
        """Levene's test about the cells' medians, and two tests of the residuals' normality."""
        residuals = self.residuals
        varied = len(residuals) >= 4 and residuals.any()
        # Past 5,000 values the p of Shapiro and Wilk's test is not accurate.
        shapiro = stats.shapiro(residuals) if varied and len(residuals) <= 5000 else ()
        return [
            Check("Levene (equal variances)", *self._levene()),
            Check("Shapiro-Wilk (normal residuals)", *shapiro),
            Check("Lilliefors KS (normal residuals)", *(lilliefors(residuals) if varied else ())),
        ]

    def _levene(self) -> Sequence[float]:
        data = self.design.data.with_columns(y=self.residuals)
        cells = [cell["y"].to_numpy() for cell in data.partition_by(self.design.columns)]
        # Two values are equally far from their median, so they say nothing about its error.
        cells = [cell for cell in cells if len(cell) > 2]
        spread = max((np.ptp(abs(cell - np.median(cell))) for cell in cells), default=0)
        testable = len(cells) > 1 and spread > 1e-9 * abs(self.residuals).max()
        return stats.levene(*cells, center="median") if testable else ()


def analyse(design: Design, order: int | None = None) -> Anova:
    """Fixed effects with interactions of up to ``order`` factors, by adjusted sums of squares."""
    y = design.data["y"].to_numpy()
    total = float(((y - y.mean()) ** 2).sum())
    if np.ptp(y) <= 1e-12 * abs(y).max():
        raise InputError(f"{design.response} is {y[0]:g} everywhere: there is no variance")
    notes = list(design.notes)
    if order is None and design.is_array:
        order = 1
        notes.append("The levels form an orthogonal array, so only main effects are tested.")
    numbers = range(len(design.factors))
    terms = [term for size in numbers[:order] for term in combinations(numbers, size + 1)]
    if design.repeated:
        sources, residuals = _blocked(design, terms, total)
        notes.append(
            "Each instance is a block. Instance factors are tested against the variation between "
            "instances, and solver settings against the error within them."
        )
    else:
        sources, residuals = _stratum(design, terms, y, "Error", total)
    if design.data.group_by(design.columns).len()["len"].n_unique() > 1:
        notes.append("The design is unbalanced, so the sums of squares need not add up.")
    if not residuals.any():
        notes.append("The error variance is zero, so effects cannot be tested against it.")
    return Anova(design, [*sources, AnovaRow("Total", len(y) - 1, total)], residuals, notes)


def _blocked(design: Design, terms: list[Term], total: float) -> tuple[list[AnovaRow], np.ndarray]:
    """A split-plot analysis, with instances as the whole plots.

    Terms of instance factors alone are fitted to the instances' means, and all other terms to the
    deviations from those means.
    """
    means = design.data.select(pl.col("y").mean().over("instance_hash"))["y"].to_numpy()
    instances = design.data["instance_hash"].n_unique()
    within = [term for term in terms if design.repeated.intersection(term)]
    between = [term for term in terms if term not in within]
    outer, _ = _stratum(design, between, means, "Instances", total, instances)
    deviations = design.data["y"].to_numpy() - means
    # Each instance's mean took one degree of freedom. The fit's intercept accounts for one of them.
    free = len(means) - instances + 1
    inner, residuals = _stratum(design, within, deviations, "Error", total, free)
    return [*outer, *inner], residuals


def _stratum(
    design: Design,
    terms: list[Term],
    y: np.ndarray,
    error_name: str,
    total: float,
    free: int | None = None,
) -> tuple[list[AnovaRow], np.ndarray]:
    """Fit ``terms`` to ``y``, which has ``free`` independent values, and test each of them."""
    blocks = _model(design, terms)
    matrix = np.hstack([np.ones((len(y), 1)), *blocks])
    if np.linalg.matrix_rank(matrix) < matrix.shape[1]:
        raise InputError(_why_inestimable(design))
    error_df = (free or len(y)) - matrix.shape[1]
    if error_df < 1:
        raise InputError(
            "no degree of freedom is left for the error: add replicas or instances, "
            "or drop interactions with --order"
        )
    fit = OLS(y - y.mean(), matrix).fit()
    error = float(fit.ssr) if fit.ssr > NOISE * total else 0.0
    sources, start = [], 1
    for term, block in zip(terms, blocks, strict=True):
        df = block.shape[1]
        span = slice(start, start := start + df)
        effects = fit.params[span]
        ss = float(effects @ np.linalg.solve(fit.normalized_cov_params[span, span], effects))
        name = "*".join(design.factors[number] for number in term)
        sources.append(_tested(name, df, ss if ss > NOISE * total else 0.0, error, error_df))
    residuals = fit.resid if error else np.zeros(len(y))
    return [*sources, AnovaRow(error_name, error_df, error, error / error_df)], residuals


def _tested(name: str, df: int, ss: float, error: float, error_df: int) -> AnovaRow:
    if not error:
        return AnovaRow(name, df, ss, ss / df)
    f = (ss / df) / (error / error_df)
    return AnovaRow(name, df, ss, ss / df, f, float(stats.f.sf(f, df, error_df)), error_df)


def _model(design: Design, terms: list[Term]) -> list[np.ndarray]:
    """Each term's columns. Contrasts that sum to zero make the sums of squares type III."""
    levels = [design.levels(column) for column in design.columns]
    if sum(prod(len(levels[number]) - 1 for number in term) for term in terms) > MAX_PARAMETERS:
        raise InputError(f"the model has over {MAX_PARAMETERS:,} parameters: lower --order")
    contrasts = []
    for column, names in zip(design.columns, levels, strict=True):
        indicators = (design.data[column].to_numpy()[:, None] == np.array(names)).astype(float)
        contrasts.append(indicators[:, :-1] - indicators[:, -1:])
    blocks = []
    for first, *others in terms:
        block = contrasts[first]
        for number in others:
            block = (block[:, :, None] * contrasts[number][:, None, :]).reshape(len(block), -1)
        blocks.append(block)
    return blocks


def _why_inestimable(design: Design) -> str:
    if design.is_array:
        return "an orthogonal array cannot show these interactions: use --order 1"
    present = set(design.data.select(design.columns).iter_rows())
    empty = (
        " ".join(f"{name}={level}" for name, level in zip(design.factors, cell, strict=True))
        for cell in product(*map(design.levels, design.columns))
        if cell not in present
    )
    return (
        f"the effects cannot be told apart, since cells are empty ({listed(empty, 2)}): "
        "lower --order (--order 1 tests main effects only), drop a factor, or choose levels with "
        "--where"
    )
