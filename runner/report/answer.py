"""The sentences that open the report: who wins, by how much, and how sure that is."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from dapfsp.formats.names import listed
from runner.analysis.measures import Measure
from runner.analysis.printing.table import spell
from runner.analysis.references import improvements
from runner.analysis.results import Results
from runner.analysis.statistics.intervals import difference_interval
from runner.analysis.statistics.paired import (
    ALPHA,
    SignedRanks,
    least_unequal,
    on_common_instances,
    signed_ranks,
    widely_solved,
)
from runner.analysis.tables.summary import own_reference, proofs
from runner.messages import counted


def answer(results: Results) -> list[str]:
    """The finding first, then its evidence and its caveats."""
    return [
        *finding(results),
        *_caveats(results),
        *proofs(results),
        *improvements(results.own.runs, results.instances, results.methods, listing=False),
    ]


def finding(results: Results) -> list[str]:
    """The headline, then its evidence."""
    cells = _cells(results)
    if not cells["solved"].any():
        sentences = [f"No run found a schedule. All {results.runs.height:,} are listed below."]
    elif cells["measure"].is_null().all():
        cause = "every reference is 0 or absent" if results.measure.is_relative else "no run has it"
        sentences = [f"No {results.measure.noun} can be given: {cause}."]
    elif on_common_instances(cells).is_empty():
        sentences = ["The solvers cover different instances, so there is no overall ranking."]
    else:
        sentences = _ranking(results, cells)
    if results.budgets:
        sentences[0] = f"At {results.budgets[0]}: {sentences[0]}"
    return sentences


def winner(results: Results) -> tuple[str, set[str]] | None:
    """The method that the headline names as the winner, if any, and those that it beats."""
    cells = _cells(results)
    if on_common_instances(cells).is_empty():
        return None
    leader, *others = _standings(cells)["method"]
    tests = {rival: signed_ranks(_deficit(cells, leader, rival)) for rival in others}
    return None if _unbeaten(tests) else (leader, set(others))


def _cells(results: Results) -> pl.DataFrame:
    """The means by instance, negated if more is better, so that the least is always the best."""
    return results.by_instance().with_columns(pl.col("measure") * results.measure.sign)


def _mean(results: Results, signed: float) -> str:
    return results.measure.text(results.measure.sign * signed + 0.0)  # which turns -0 into 0


def _standings(cells: pl.DataFrame) -> pl.DataFrame:
    """The ranked methods' means on their common instances, the best first."""
    totals = pl.col("measure").mean().round(10), pl.col("seconds", "value").mean(), pl.len()
    means = on_common_instances(cells).group_by("method").agg(totals)
    return means.sort("measure", "seconds", "method", nulls_last=True)


def _deficit(cells: pl.DataFrame, leader: str, rival: str) -> pl.Series:
    """The leader's measure less the rival's, on each instance that both solved."""
    both = cells.filter(method=leader).join(cells.filter(method=rival), on="instance_hash")
    return (both["measure"] - both["measure_right"]).drop_nulls()


def _unbeaten(tests: Mapping[str, SignedRanks]) -> dict[str, SignedRanks]:
    # The claim is that the leader beats every other solver. It falls with any one of these tests,
    # so their number does not raise the chance of a false claim, and they need no correction.
    return {rival: test for rival, test in tests.items() if test.p >= ALPHA or test.z >= 0}


def _ranking(results: Results, cells: pl.DataFrame) -> list[str]:
    leader, *others = _standings(cells).iter_rows(named=True)
    labels, metric = results.labels, results.measure.noun
    name, mean = labels[leader["method"]], _mean(results, leader["measure"])
    best = f"the {'greatest' if results.measure.maximise else 'least'} mean {metric}"
    instances = counted(leader["len"], "instance")
    covered = set(cells.drop_nulls("measure")["method"])
    unranked = sorted(covered - set(widely_solved(cells)["method"]))
    among = " among the ranked solvers" if unranked else ""
    lower = _lower_but_unranked(results, cells, leader["method"], unranked)
    if not others:
        alone = "is the only solver" if results.methods.height == 1 else "solved the most instances"
        headline = f"{name} {alone}. Its mean {metric} is {mean} on {instances}.{lower}"
        return [headline, *own_reference(results)]
    second, rival = others[0], labels[others[0]["method"]]
    deficits = {labels[r["method"]]: _deficit(cells, leader["method"], r["method"]) for r in others}
    tests = {other: signed_ranks(deficit) for other, deficit in deficits.items()}
    if not (unbeaten := _unbeaten(tests)):
        verdict = f"{name} wins{among}: its mean {metric} is"
    elif leader["measure"] == second["measure"]:
        tied = [labels[row["method"]] for row in others if row["measure"] == leader["measure"]]
        level = f" with {listed(tied)}" if len(tied) > 1 else ""  # a single one is named below
        verdict = f"No clear winner: {name} ties{level} for {best}{among},"
    elif all(test.too_few and test.z < 0 for test in unbeaten.values()):
        verdict = f"Too few instances to decide: {name} has {best}{among},"
    else:
        verdict = f"No clear winner: {name} has {best}{among},"
    sentences = [
        f"{verdict} {mean} against {_mean(results, second['measure'])} for {rival}, the next "
        f"best, on {instances}.{lower}",
        _tally(name, rival, tests[rival], deficits[rival], results.measure),
        _doubt(name, unbeaten) if unbeaten else _certainty(name, tests),
    ]
    if results.adds_value:
        own, other = (spell(row["value"], ".3f") for row in (leader, second))
        sentences.append(f"The mean {results.noun} of {name} is {own}, against {other}.")
    if leader["seconds"] is not None and second["seconds"] is not None:
        own, other = (spell(row["seconds"], ".3g") for row in (leader, second))
        rest = f", against {other} s" if other != own else " for both"
        sentences.append(f"A run takes {own} s on average{rest}.")
    return sentences


def _lower_but_unranked(
    results: Results, cells: pl.DataFrame, leader: str, unranked: Sequence[str]
) -> str:
    """A sentence on each unranked solver that beats the leader on the instances of both."""
    labels, measured, text = results.labels, cells.drop_nulls("measure"), ""
    for rival in unranked:
        both = measured.filter(method=rival).join(
            measured.filter(method=leader), on="instance_hash"
        )
        own, leading = both.select(pl.col("measure", "measure_right").mean().round(10)).row(0)
        if both.height and own < leading:
            text += (
                f" {labels[rival]} covers too few instances to be ranked, but is better than "
                f"{labels[leader]} on the {counted(both.height, 'instance')} that both cover: "
                f"{_mean(results, own)} against {_mean(results, leading)}."
            )
    return text


def _tally(leader: str, rival: str, test: SignedRanks, deficit: pl.Series, measure: Measure) -> str:
    _, low, high = difference_interval(0.0 - deficit, measure.span)  # -deficit could print as -0
    tally = (
        f"{leader} is better than {rival} on {counted(test.wins, 'instance')}, equal on "
        f"{test.ties:,} and worse on {test.losses:,}."
    )
    if low is None:
        return f"{tally} One instance is too few for a test."
    unit = f" points of {measure.noun}" if measure.unit == "%" else ""
    ends = " to ".join(spell(end, measure.style) for end in (low, high))
    tally += f" The 95% interval of its lead is {ends}{unit}."
    if (low > 0) != (test.p < ALPHA and test.z < 0):
        tally += " That interval assumes normal differences, so the test of their ranks decides."
    return tally


def _certainty(leader: str, tests: Mapping[str, SignedRanks]) -> str:
    p = _p(max(tests.values(), key=lambda test: test.p))
    if len(tests) == 1:
        return f"Wilcoxon's test favours {leader} ({p})."
    return (
        f"Wilcoxon's test favours {leader} over each of the {len(tests)} other solvers ({p} for "
        "the closest)."
    )


def _doubt(leader: str, unbeaten: Mapping[str, SignedRanks]) -> str:
    if level := [rival for rival, test in unbeaten.items() if test.z >= 0]:
        rival = max(level, key=lambda rival: unbeaten[rival].z)
        test = unbeaten[rival]
        if not test.wins + test.losses:
            return f"{leader} and {rival} are equal on every instance, so no test can part them."
        return (
            f"Wilcoxon's test does not favour {leader} over {rival}: the ranks of their "
            f"differences {f'lean to {rival}' if test.z else 'are level'} ({_p(test)})."
        )
    rival = max(unbeaten, key=lambda rival: unbeaten[rival].instances_needed())
    test = unbeaten[rival]
    if test.too_few:
        cause = (
            f"Wilcoxon's test needs at least {least_unequal()} instances on which two solvers "
            f"differ, and {leader} and {rival} differ on {test.wins + test.losses}."
        )
    else:
        cause = f"Wilcoxon's test cannot tell {leader} from {rival} ({_p(test)})."
    return (
        f"{cause} If the lead holds, about {test.instances_needed():,} instances in all would do."
    )


def _p(test: SignedRanks) -> str:
    text = "p < 0.001" if test.p < 0.001 else f"p = {test.p:.3f}"
    return f"approximate {text}" if test.approximate else text


def _caveats(results: Results) -> Iterator[str]:
    cells = results.by_instance().with_columns(pl.col("method").replace(results.labels))
    ranked = set(widely_solved(cells)["method"])
    totals = cells.group_by("method").agg(
        pl.col("runs", "no_schedule").sum(), pl.col("measure").count()
    )
    rows = totals.sort("method").rows(named=True) if ranked else []
    caveats = {
        "Not ranked, for covering too few instances": [
            f"{row['method']} ({row['measure']:,} of {results.instances.height:,})"
            for row in rows
            if row["method"] not in ranked
        ],
        f"Runs without a schedule, which no {results.measure.noun} counts": [
            f"{row['method']} ({row['no_schedule']:,} of {row['runs']:,})"
            for row in rows
            if row["no_schedule"]
        ],
    }
    return (f"{caveat}: {listed(names)}." for caveat, names in caveats.items() if names)
