import pickle
import re

import numpy as np
import pytest

import dapfsp
from dapfsp import InputError, Instance
from tests.support import tiny_instance

PROCESSING = [[[3, 2], [4, 1]]]


def owned_bytes(table):
    while table.base is not None:
        table = table.base
    return table.nbytes


def test_equal_factories_share_one_table_however_they_were_given():
    given = dapfsp.generate(30, 4, 5, 3, identical=True)
    instance = given.replace(processing=given.processing.tolist(), setup=given.setup.tolist())
    assert instance == given
    assert instance.identical_factories
    assert owned_bytes(instance.setup) == 4 * 31 * 30 * 4
    assert len(pickle.dumps(instance)) < 1.5 * owned_bytes(instance.setup)


def test_absent_and_all_zero_setups_are_the_same_and_take_no_memory():
    spelled = Instance(PROCESSING, setup=np.zeros((1, 2, 3, 2)), assembly_setup=[[0], [0]])
    assert spelled == Instance(PROCESSING)
    assert owned_bytes(spelled.setup) == 4


def test_a_setup_after_oneself_is_ignored():
    setup = [[[[1, 1], [diagonal, 2], [3, diagonal]]] * 2 for diagonal in (0, -9)]
    assert Instance(PROCESSING, setup=setup[:1]) == Instance(PROCESSING, setup=setup[1:])


def test_it_is_immutable_and_keeps_no_link_to_the_input():
    processing = np.array(PROCESSING, np.int32)
    instance = Instance(processing)
    processing[0, 0, 0] = 99
    assert instance.processing[0, 0, 0] == 3
    with pytest.raises(AttributeError):
        instance.name = "other"
    for table in ("processing", "setup", "product", "assembly", "assembly_setup"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(instance, table)[...] = 1


def test_machine_names_and_the_scale_are_kept_but_are_no_content():
    named = Instance(PROCESSING, machine_names=["Cut", "Weld"], scale=10)
    copy = pickle.loads(pickle.dumps(named.replace(name="other")))
    assert (copy, copy.machine_names, copy.scale) == (Instance(PROCESSING), ("Cut", "Weld"), 10)


def test_the_hash_survives_pickling_and_sees_every_table():
    for seed in range(100):
        instance = tiny_instance(seed)
        assert pickle.loads(pickle.dumps(instance)) == instance == instance.replace(name="other")
        for name in ("processing", "setup", "assembly", "assembly_setup"):
            table = getattr(instance, name).copy()
            table.flat[0] += 1
            assert instance.replace(**{name: table}) != instance


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"processing": []}, "with a factory in it"),
        ({"processing": [[[1, 2], [3]]]}, "unequal length"),
        ({"processing": [[[1, 2.5], [3, 4]]]}, "factory 1 at job 1, machine 2 is 2.5"),
        ({"processing": [[[1, 2], [-3, 4]]]}, "job 2, machine 1 is -3"),
        ({"processing": [[[1, 2], [float("nan"), 4]]]}, "is nan"),
        ({"processing": [[[1, 2], [2**32 + 1, 4]]]}, "is 4294967297"),
        ({"processing": [[[1, 2], ["x", 4]]]}, "only numbers"),
        ({"processing": [[[1, 2], [3, 4]], [[1, 2]]]}, "factory 2 has shape (1, 2)"),
        ({"setup": [[[[0, 0]] * 2] * 2]}, "3 by previous"),
        ({"setup": [None, None]}, "one table for each of the 1 factories"),
        ({"assembly": [1, 1]}, "product 2 has no jobs"),
        ({"assembly": [1, 1, 1]}, "every product needs a job"),
        ({"product": [0, 1]}, "job 2 belongs to product 2"),
        ({"job_names": ["a", "a"]}, "2 different names"),
        ({"machine_names": ["Cut"]}, "machine_names must hold 2 different names"),
        ({"scale": 0.1}, "the scale must be a whole number"),
    ],
)
def test_bad_tables_are_refused_with_the_place(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Instance(**{"processing": PROCESSING} | changes)


def test_generate_takes_whole_numbers_of_any_type():
    given = dapfsp.generate(8.0, 2, 2, 2, setups=(1, 0.25 * 100), transport=[1.0, 9.0])
    usual = dapfsp.generate(8, 2, 2, 2, setups=(1, 25), transport=(1, 9))
    assert (given, given.name) == (usual, usual.name)


@pytest.mark.parametrize(
    "odd", [{"jobs": 8.5}, {"machines": "2"}, {"setups": 50}, {"transport": (1, 12.5)}]
)
def test_generate_refuses_other_numbers(odd):
    with pytest.raises(dapfsp.InputError, match="whole numbers"):
        dapfsp.generate(**{"jobs": 8, "machines": 2, "factories": 2, "products": 2} | odd)


def test_defining_a_subclass_warns_that_its_own_data_will_be_lost():
    with pytest.warns(UserWarning, match="Released is a subclass of Instance") as caught:

        class Released(Instance):
            pass

    assert [each.filename for each in caught] == [__file__]
    assert Released([[[1]]]) == Instance([[[1]]])
