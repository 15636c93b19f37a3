"""The best-known table's marks, and the script that keeps the table."""

import pytest

import dapfsp
from dapfsp import Schedule
from dapfsp.benchmarks import best_known
from dapfsp.benchmarks.suites import SUITES
from dapfsp.solvers import exact
from experiments import update_best_known as script
from runner.sources.shop import InstanceSource
from tests import results

NAME = "N8-P2-F2-M2-1"
KEY = SUITES["small-homo"].content_hash(NAME)
SOURCE = InstanceSource.member(SUITES["small-homo"], NAME)
INSTANCE = SUITES["small-homo"].build(NAME)
BEST = best_known.records()[KEY]
POOR = Schedule([range(8), []], [0, 1])


@pytest.fixture
def update(tmp_path, monkeypatch):
    """Runs the script on a table of one record or none, and gives the record afterwards."""
    monkeypatch.setattr(script, "TABLE", tmp_path / "table.csv")

    def update(record, *arguments):
        script.save({KEY: record} if record else {}, script.TABLE)
        script.main([*map(str, arguments), "--workers", "1"])
        return best_known.parse(script.TABLE.read_text())[KEY]

    return update


def stored(folder, solver, schedule, value, bound, **changes):
    numbered = schedule.to_dict()
    fields = {"factory_sequences": numbered["factories"], "assembly_sequence": numbered["assembly"]}
    fields |= {"instance_hash": KEY, "lower_bound": bound, "solver_version": exact.SOLVER.version}
    row = results.run(solver, NAME, value, **fields | changes)
    return results.store(folder, [row])


def test_the_marks_cover_the_large_optima_and_nearly_all_small_ones():
    records = best_known.records().values()
    assert all(r.verified and r.proven for r in records if r.verified_makespan is not None)
    assert sum(r.verified for r in records if r.suite in ("large-homo", "large-hetero")) == 540
    small = [r.verified for r in records if r.suite.startswith("small") and r.proven]
    assert sum(small) >= 0.95 * len(small)


def test_a_new_entry_gets_the_quick_bound_and_not_another_solver_s(update, tmp_path):
    folder = stored(tmp_path / "runs", "own", BEST.schedule, BEST.value, BEST.value)
    quick = dapfsp.lower_bound(INSTANCE)
    assert quick < BEST.value
    assert update(None, folder, "--verify") == BEST._replace(
        lower_bound=quick, verified_makespan=None
    )


def test_a_newly_proven_entry_is_marked_and_a_marked_one_is_skipped(update, tmp_path, capsys):
    folder = stored(tmp_path / "runs", "exact", BEST.schedule, BEST.value, BEST.value)
    marked = update(None, folder, "--verify")
    assert marked.verified and "verifying 1 " in capsys.readouterr().err
    assert update(marked, "--verify") == marked and "verifying 0 " in capsys.readouterr().err


def test_a_mark_falls_away_with_its_makespan(update, tmp_path):
    poor = script.improved(None, SOURCE, POOR)
    marked = poor._replace(verified_makespan=poor.value)
    assert marked.verified and not marked._replace(value=BEST.value).verified
    folder = stored(tmp_path / "runs", "own", BEST.schedule, BEST.value, None)
    after = update(marked, folder)
    assert (after.value, after.verified_makespan) == (BEST.value, None)


def test_a_run_that_overstates_its_schedule_changes_nothing(update, tmp_path):
    assert update(BEST, stored(tmp_path / "runs", "own", POOR, 1, None)) == BEST


def test_a_false_optimum_stops_the_script_and_is_not_marked(update):
    poor = script.improved(None, SOURCE, POOR)
    with pytest.raises(SystemExit, match="its bound is false"):
        update(poor._replace(lower_bound=poor.value), "--verify")
    assert not best_known.parse(script.TABLE.read_text())[KEY].verified


def test_a_bound_of_an_earlier_version_of_exact_is_not_taken(update, tmp_path):
    folder = stored(tmp_path, "exact", BEST.schedule, BEST.value, BEST.value, solver_version="0")
    assert update(None, folder).lower_bound == dapfsp.lower_bound(INSTANCE) < BEST.value


def test_a_variant_gets_an_entry_of_its_own(update, tmp_path):
    variant = {"objective": "flow-time", "constraint": "blocking"}
    instance = INSTANCE.replace(**variant)
    value = dapfsp.check(instance, POOR).value
    folder = stored(
        tmp_path, "own", POOR, value, value, instance_hash=instance.content_hash, **variant
    )
    assert update(BEST, folder, "--verify") == BEST
    entry = best_known.parse(script.TABLE.read_text())[instance.content_hash]
    assert (entry.build(), entry.schedule, entry.value) == (instance, POOR, value)
    assert entry.lower_bound == dapfsp.lower_bound(instance) < value


def test_an_entry_keeps_the_cpu_time_of_the_longest_search_behind_it(update, tmp_path):
    poor = dapfsp.check(INSTANCE, POOR).value
    old = BEST._replace(search_seconds=3.0)
    for solver, seconds, kept in ("search", 2.0, 3.0), ("milp", 900.0, 3.0), ("search", 7.54, 7.5):
        times = {"cpu_seconds": seconds, "seconds": 2 * seconds}
        folder = stored(tmp_path / str(seconds), solver, POOR, poor, None, **times)
        assert update(old, folder) == old._replace(search_seconds=kept)
