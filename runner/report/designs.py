"""Finding the full grids and orthogonal arrays that the results form."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import polars as pl

from dapfsp.errors import InputError
from dapfsp.formats.names import listed
from runner.analysis.factors import SIZES, factor, option_levels
from runner.analysis.measures import MEASURES, Measure
from runner.analysis.observations import read_design
from runner.analysis.results import Results
from runner.analysis.statistics.design import Design
from runner.analysis.statistics.paired import ALPHA
from runner.analysis.statistics.variance import Anova, analyse
from runner.analysis.tables.anova import level_means, setting_means

# Up to this many instances, a grid of options is also analysed instance by instance.
FEW_INSTANCES = 6
MOST_DESIGNS = 12


class Candidate(NamedTuple):
    """Runs that may form a design."""

    subject: str
    runs: pl.DataFrame
    factors: Sequence[str]
    measure: Measure
    opens_report: bool = False


class Study(NamedTuple):
    """A design that was found, with no ``anova`` if no error is left to test its effects against.

    ``tunes`` says that its factors are a solver's options, as opposed to the instances' sizes. The
    main design of such a calibration opens the report.
    """

    subject: str
    design: Design
    anova: Anova | None
    opens_report: bool
    tunes: bool
    sign: int

    @property
    def finding(self) -> str:
        """Its significant effects, the strongest first, and the best level of each option."""
        measure = self.design.response.removesuffix(" %")
        effects = [
            f"the interaction of {_joined(term)}" if len(term) > 1 else term[0]
            for term in self._significant()
        ]
        if self.anova is None:
            verdict = f"there are too few differing results to test what affects the {measure}"
        elif effects:
            verb = "has a significant effect" if len(effects) == 1 else "have significant effects"
            verdict = f"{_joined(effects, 6)} {verb} on the {measure} at the 5% level"
        else:
            verdict = f"nothing has a significant effect on the {measure} at the 5% level"
        text = f"For {self.subject}, {verdict}."
        if not self.tunes:
            return text
        best = [f"{name}={' or '.join(levels)}" for name, levels in self._best_levels().items()]
        lead = "level is" if len(best) == 1 else "levels are"
        return f"{text} By mean {measure}, the best {lead} {_joined(best)}."

    @property
    def advice(self) -> list[str]:
        """How far to trust the best levels, and why the best setting may have others."""
        if not self.tunes:
            return []
        design, best, sentences = self.design, self._best_levels(), []
        shown = {name for term in self._significant() for name in term}
        if self.anova is not None and (rest := [name for name in best if name not in shown]):
            sentences.append(
                f"The test shows no effect of {_joined(rest, word='or')}, so the best level "
                f"{'of each ' if len(rest) > 1 else ''}may be due to chance."
            )
        means = setting_means(design)
        loss = self.sign * pl.col("y")
        least = means.filter(loss == loss.min()).select(design.columns).rows()
        settings = [dict(zip(design.factors, levels, strict=True)) for levels in least]
        if not any(all(own[name] in best[name] for name in best) for own in settings):
            other = [f"{name}={v}" for name, v in settings[0].items() if v not in best[name]]
            which = "The best setting that was run"
            if len(settings) > 1:
                which = f"{len(settings)} settings that were run tie for the best, and the first"
            sentences.append(
                f"{which} has {_joined(other)} instead. The two can differ "
                "because a level is judged by the mean of all the settings that have it. A single "
                "setting is judged by its own runs alone, so chance and interactions between "
                "options weigh more."
            )
        if not design.is_full:
            sentences.append(
                f"The {means.height} settings form an orthogonal array, which leaves out some "
                "combinations and cannot show interactions. Confirm the best levels with a run of "
                "their combination."
            )
        return [" ".join(sentences)] if sentences else []

    def _significant(self) -> list[list[str]]:
        """The factors of each significant effect, the strongest first."""
        sources = self.anova.sources if self.anova else ()
        rows = [row for row in sources if row.p is not None and row.p < ALPHA]
        return [row.source.split("*") for row in sorted(rows, key=attrgetter("p"))]

    def _best_levels(self) -> dict[str, list[str]]:
        means = list(level_means(self.design))
        best = {}
        for name in self.design.factors:
            own = {
                level: round(self.sign * y, 10) for factor, level, _, y in means if factor == name
            }
            best[name] = [level for level, mean in own.items() if mean == min(own.values())]
        return best


def _joined(names: Sequence[str], most: int | None = None, word: str = "and") -> str:
    if most and len(names) > most:
        return listed(names, most)
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def find_designs(results: Results, methods: Sequence[str]) -> tuple[list[Study], list[str]]:
    """The designs in solvers' options and in instances' sizes, and why some settings form none."""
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
            if candidate.opens_report and candidate.measure is not MEASURES["seconds"]:
                refusals.append(f"No main effects are drawn for {candidate.subject}: {error}.")
    return found, refusals


def _studied(candidate: Candidate) -> Iterator[Study]:
    subject, runs, factors, measure, opens = candidate
    # A measure that reads more columns is the results' own, and may fail on a part of them.
    design = read_design(runs if measure.reads else measure.of(runs), factors, measure)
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
            yield Study(subject, design, anova, opens, tunes, measure.sign)
            return
    if opens:
        yield Study(subject, design, None, opens, tunes, measure.sign)


def _in_options(results: Results) -> Iterator[Candidate]:
    for (base_name,), members in results.methods.group_by("base_name", maintain_order=True):
        if members["solver"].n_unique() < 2:
            continue
        runs = results.runs.filter(pl.col("method").is_in(members["method"].implode()))
        factors = _varying(runs, list(option_levels(runs)))
        # Two settings of one option beside other solvers are rivals, not a calibration.
        if len(factors) < 2 and members.height < min(3, results.methods.height):
            continue
        instances = runs["instance_hash"].n_unique()
        if instances > 1:
            yield Candidate(base_name, runs, factors, results.measure, opens_report=True)
        replicated = runs.select("instance_hash", "method").is_duplicated().any()
        if instances == 1 or (instances <= FEW_INSTANCES and replicated):
            yield from _on_each_instance(results, base_name, runs, factors, instances == 1)


def _on_each_instance(
    results: Results, base_name: str, runs: pl.DataFrame, factors: Sequence[str], opens_report: bool
) -> Iterator[Candidate]:
    # Under a time limit, the seconds are the limit and some noise.
    limited = "budget" in runs.columns or runs["time_limit"].is_not_null().any()
    own = results.measure
    measures = [replace(MEASURES["value"], noun=results.noun) if own.is_relative else own]
    measures += [MEASURES["seconds"]] * (not limited and own.name != "seconds")
    for part in runs.sort("jobs", "instance").partition_by("instance_hash"):
        for measure in measures:
            subject = f"{base_name} on {part['instance'][0]}"
            yield Candidate(subject, part, factors, measure, opens_report)


def _in_sizes(results: Results, methods: Sequence[str]) -> Iterator[Candidate]:
    for method in methods[:4]:
        of_method = results.runs.filter(pl.col("method") == method).sort(
            "suite", maintain_order=True
        )
        for runs in of_method.partition_by("suite"):
            factors = _varying(runs, SIZES)
            has_gaps = not results.asked and (runs["own_gap"] > 0).any()
            measure = MEASURES["gap"] if has_gaps else results.measure
            if len(factors) > 1:
                subject = f"{results.labels[method]} on {runs['suite'][0]}"
                yield Candidate(subject, runs, factors, measure)


def _varying(runs: pl.DataFrame, names: Sequence[str]) -> list[str]:
    return [name for name in names if runs.select(factor(runs, name).n_unique()).item() > 1]
