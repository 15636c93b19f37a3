"""Finding the factorial designs that the results form."""

from collections.abc import Iterator, Sequence
from math import prod
from operator import attrgetter
from typing import NamedTuple

import polars as pl

from dapfsp.errors import InputError
from runner.analysis.compare import ALPHA
from runner.analysis.design import read_design
from runner.analysis.factors import SIZES, factor, option_levels
from runner.analysis.results import Results
from runner.analysis.table import listed
from runner.analysis.variance import Anova, analyse

# Up to this many instances, a grid of options is a calibration, analysed instance by instance.
FEW_INSTANCES = 6
MOST_DESIGNS = 12


class Candidate(NamedTuple):
    """Runs that may form a design."""

    subject: str
    runs: pl.DataFrame
    factors: Sequence[str]
    response: str


class Study(NamedTuple):
    """A design that was found, with its analysis."""

    subject: str
    anova: Anova

    @property
    def of_options(self) -> bool:
        """Whether it tunes a solver, as opposed to varying the instances."""
        return self.anova.design.factors[0] not in SIZES

    @property
    def finding(self) -> str:
        """Its significant effects, the strongest first."""
        significant = [row for row in self.anova.sources if row.p is not None and row.p < ALPHA]
        names = listed((row.source for row in sorted(significant, key=attrgetter("p"))), 6)
        response = self.anova.design.response
        return f"{self.subject}, significant for {response} at the 5% level: {names or 'nothing'}."


def find_designs(results: Results, methods: Sequence[str]) -> list[Study]:
    """The analysis of each full factorial: in solvers' options, then in the instances' sizes."""
    found: list[Study] = []
    for subject, runs, factors, response in (*_in_options(results), *_in_sizes(results, methods)):
        if len(factors) < 2 or len(found) == MOST_DESIGNS:
            continue
        try:
            design = read_design(runs, factors, response)
            counts = [len(design.levels(column)) for column in design.columns]
            if design.data.select(design.columns).n_unique() == prod(counts):
                anova = analyse(design, None if max(counts) == 2 and len(counts) <= 4 else 2)
                if anova.residuals.any():
                    found.append(Study(subject, anova))
        except InputError:
            continue  # not a design; `runner anova` says why to whoever asks for it
    return found


def _in_options(results: Results) -> Iterator[Candidate]:
    for (family,), members in results.methods.group_by("family", maintain_order=True):
        if members["solver"].n_unique() < 2:
            continue
        runs = results.runs.filter(pl.col("method").is_in(members["method"].implode()))
        few = runs["instance_hash"].n_unique() <= FEW_INSTANCES
        if few and runs.select("instance_hash", "method").is_duplicated().any():
            for part in runs.sort("jobs", "instance").partition_by("instance_hash"):
                factors = _varying(part, list(option_levels(part)))
                for response in ("makespan", "seconds"):
                    yield Candidate(f"{family} on {part['instance'][0]}", part, factors, response)
        else:
            yield Candidate(family, runs, _varying(runs, list(option_levels(runs))), "rpd")


def _in_sizes(results: Results, methods: Sequence[str]) -> Iterator[Candidate]:
    for method in methods[:4]:
        of_method = results.runs.filter(pl.col("method") == method).sort(
            "suite", maintain_order=True
        )
        for runs in of_method.partition_by("suite"):
            factors = _varying(runs, SIZES)
            response = "gap" if (runs["own_gap"] > 0).any() else "rpd"
            yield Candidate(f"{method} on {runs['suite'][0]}", runs, factors, response)


def _varying(runs: pl.DataFrame, names: Sequence[str]) -> list[str]:
    return [name for name in names if runs.select(factor(runs, name).n_unique()).item() > 1]
