import pytest

import dapfsp
from dapfsp import InvalidSchedule, Result, Schedule
from dapfsp.posing.shop import checked_answer
from tests.support import CASES

EXAMPLE = dapfsp.read(CASES / "worked-example.json")
ANSWER = {"factories": [[1, 3], [2, 4]], "assembly": [1, 2]}
SCHEDULE = Schedule.from_dict(ANSWER)


def test_the_worked_example_has_the_times_worked_out_from_the_recurrence():
    timetable = dapfsp.check(EXAMPLE, SCHEDULE)
    assert [(operation.start, operation.end) for operation in timetable.operations] == [
        *[(1, 4), (6, 8), (7, 9), (12, 17)],
        *[(1, 3), (3, 5), (4, 7), (10, 13)],
    ]
    assert [(one.ready, one.start, one.end) for one in timetable.assemblies] == [
        (8, 8, 13),
        (17, 17, 21),
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"factories": [[1, 2, 3, 4]]}, "1 job sequences for 2 factories"),
        ({"factories": [[1, 3], [2]]}, "job 4 is missing"),
        ({"factories": [[1, 3], [2, 4, 3]]}, "job 3 appears 2 times"),
        ({"factories": [[0, 2], [1, 3]]}, "there is no job 0"),
        ({"factories": [[1.5, 3], [2, 4]]}, "not a whole number"),
        ({"factories": [[True, 3], [2, 4]]}, "not a whole number"),
        ({"factories": "1234"}, "must be a list"),
        ({"assembly": [1]}, "product 2 is missing"),
    ],
)
def test_a_bad_schedule_is_refused_with_the_cause(changes, message):
    with pytest.raises(InvalidSchedule, match=message):
        dapfsp.check(EXAMPLE, Schedule.from_dict(ANSWER | changes))


@pytest.mark.parametrize("factories", [[[0, 2], [1, 3]], [[], [3, 2, 1, 0]], [[3, 2, 1, 0], []]])
def test_the_solution_vector_has_the_thesis_length_and_reads_back(factories):
    schedule = Schedule(factories, [1, 0])
    vector = schedule.to_vector()
    assert len(vector) == 4 + 2 + 2 + 1
    assert Schedule.from_vector(vector) == schedule == Schedule.from_vector([*vector[1:], 0])


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (Result(SCHEDULE, makespan=20), "its schedule takes 21"),
        (Result(SCHEDULE, lower_bound=22), "above its own schedule"),
        (Result(SCHEDULE, lower_bound=float("nan")), "not a usable number"),
        (Result(SCHEDULE, trace=[(0.1, 20)]), "trace"),
        (Result(makespan=21), "no schedule"),
        (ANSWER | {"status": "optimal"}, "no lower_bound"),
        (21, "not int"),
    ],
)
def test_a_false_claim_is_caught(answer, message):
    with pytest.raises(InvalidSchedule, match=message):
        checked_answer(EXAMPLE, answer, seconds=1)


@pytest.mark.parametrize(("claimed", "whole"), [(17.2, 18), (18.0000000001, 18), (17.99999999, 18)])
def test_a_fractional_bound_rounds_up_but_noise_does_not(claimed, whole):
    assert (
        checked_answer(EXAMPLE, Result(SCHEDULE, lower_bound=claimed), seconds=1).lower_bound
        == whole
    )
