"""Finding the full grids and orthogonal arrays that the results form."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from operator import attrgetter
from typing import NamedTuple

import polars as pl

from dapfsp.errors import InputError
from runner.analysis.anova import level_means
from runner.analysis.compare import ALPHA
from runner.analysis.design import Design, read_design
from runner.analysis.factors import SIZES, factor, option_levels
from runner.analysis.results import Results
from runner.analysis.table import listed
from runner.analysis.variance import Anova, analyse

# Up to this many instances, a grid of options is also analysed instance by instance.
FEW_INSTANCES = 6
MOST_DESIGNS = 12


class Candidate(NamedTuple):
    """Runs that may form a design."""

    subject: str
    runs: pl.DataFrame
    factors: Sequence[str]
    response: str
    opens_report: bool = False


class Study(NamedTuple):
    """A design that was found. A calibration's main one opens the report.

    It has no ``anova`` if nothing is left to test its effects against.
    """

    subject: str
    design: Design
    anova: Anova | None
    opens_report: bool
    tunes: bool

    @property
    def finding(self) -> str:
        """Its significant effects, the strongest first, and the best level of each option."""
        response = self.design.response
        if self.anova is None:
            text = f"{self.subject}: no test of {response} is possible, since no error is left."
        else:
            significant = [row for row in self.anova.sources if row.p is not None and row.p < ALPHA]
            names = listed((row.source for row in sorted(significant, key=attrgetter("p"))), 6)
            text = (
                f"{self.subject}, significant for {response} at the 5% level: {names or 'nothing'}."
            )
        if not self.tunes:
            return text
        text += f" The levels with the least mean are {self._best_levels()}."
        if not self.design.is_full:
            text += (
                " These settings form an orthogonal array, which cannot show interactions. Confirm "
                "the best levels with a run of their combination."
            )
        return text

    def _best_levels(self) -> str:
        means = list(level_means(self.design))
        best = []
        for name in self.design.factors:
            own = {level: round(mean, 10) for factor, level, _, mean in means if factor == name}
            least = [level for level, mean in own.items() if mean == min(own.values())]
            best.append(f"{name}={' or '.join(least)}")
        return ", ".join(best)


def find_designs(results: Results, methods: Sequence[str]) -> tuple[list[Study], list[str]]:
    """The designs in solvers' options and then in the instances' sizes, and why any solver's
    settings form none."""
    found: list[Study] = []
    refusals = []
    # Every solver's pooled analysis comes before any of a single instance.
    calibrations = sorted(_in_options(results), key=lambda candidate: not candidate.opens_report)
    for candidate in (*calibrations, *_in_sizes(results, methods)):
        if not candidate.factors or len(found) == MOST_DESIGNS:
            continue
        try:
            found += _studied(candidate)
        except InputError as error:
            if candidate.opens_report and candidate.response != "seconds":
                refusals.append(f"No main effects are drawn for {candidate.subject}: {error}.")
    return found, refusals


def _studied(candidate: Candidate) -> Iterator[Study]:
    subject, runs, factors, response, opens = candidate
    design = read_design(runs, factors, response)
    tunes = not set(factors) <= set(SIZES)
    if not tunes and not design.is_full:
        return
    if pair := design.entangled():
        raise InputError(
            "its settings are neither a full grid nor an orthogonal array, so the effects of "
            f"{pair[0]} and {pair[1]} would be mixed up. If the results hold further settings, "
            "leave those out with --solver or --where"
        )
    counts = [len(design.levels(column)) for column in design.columns]
    order = 1 if not design.is_full else None if max(counts) == 2 and len(counts) <= 4 else 2
    with suppress(InputError):  # `runner anova` says why to whoever asks for it
        if (anova := analyse(design, order)).residuals.any():
            yield Study(subject, design, anova, opens, tunes)
            return
    if opens:
        yield Study(subject, design, None, opens, tunes)


def _in_options(results: Results) -> Iterator[Candidate]:
    for (family,), members in results.methods.group_by("family", maintain_order=True):
        if members["solver"].n_unique() < 2:
            continue
        runs = results.runs.filter(pl.col("method").is_in(members["method"].implode()))
        factors = _varying(runs, list(option_levels(runs)))
        # Two settings of one option beside other solvers are rivals, not a calibration.
        if len(factors) < 2 and members.height < min(3, results.methods.height):
            continue
        instances = runs["instance_hash"].n_unique()
        if instances > 1:
            yield Candidate(family, runs, factors, "rpd", opens_report=True)
        replicated = runs.select("instance_hash", "method").is_duplicated().any()
        if instances == 1 or (instances <= FEW_INSTANCES and replicated):
            yield from _on_each_instance(family, runs, factors, opens_report=instances == 1)


def _on_each_instance(
    family: str, runs: pl.DataFrame, factors: Sequence[str], opens_report: bool
) -> Iterator[Candidate]:
    # Under a time limit, the seconds are the limit and some noise.
    limited = "budget" in runs.columns or runs["time_limit"].is_not_null().any()
    for part in runs.sort("jobs", "instance").partition_by("instance_hash"):
        value = "makespan" if part["objective"][0] == "makespan" else "value"
        for response in (value,) if limited else (value, "seconds"):
            subject = f"{family} on {part['instance'][0]}"
            yield Candidate(subject, part, factors, response, opens_report)


def _in_sizes(results: Results, methods: Sequence[str]) -> Iterator[Candidate]:
    for method in methods[:4]:
        of_method = results.runs.filter(pl.col("method") == method).sort(
            "suite", maintain_order=True
        )
        for runs in of_method.partition_by("suite"):
            factors = _varying(runs, SIZES)
            response = "gap" if (runs["own_gap"] > 0).any() else "rpd"
            if len(factors) > 1:
                subject = f"{results.labels[method]} on {runs['suite'][0]}"
                yield Candidate(subject, runs, factors, response)


def _varying(runs: pl.DataFrame, names: Sequence[str]) -> list[str]:
    return [name for name in names if runs.select(factor(runs, name).n_unique()).item() > 1]
