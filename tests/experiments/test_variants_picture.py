from xml.etree import ElementTree

import dapfsp
from experiments.variants_picture import LEFT, PANEL, PICTURE, RULES, TIMES, UNIT, picture
from tests.variants import simulate


def test_the_manuals_picture_has_the_times_of_a_plain_simulation():
    assert PICTURE.read_text() == picture()
    boxes = [
        rect.attrib for rect in ElementTree.parse(PICTURE).iter() if "stroke-width" in rect.attrib
    ]
    for at, constraint in enumerate(RULES):
        own = [box for box in boxes if int(box["y"]) // PANEL == at and box["fill"][0] == "#"]
        starts = simulate(dapfsp.Instance([TIMES], constraint=constraint), 0, [0, 1, 2])
        assert [(int(box["x"]), int(box["width"])) for box in own] == [
            (LEFT + starts[job][machine] * UNIT, TIMES[job][machine] * UNIT)
            for job in range(3)
            for machine in range(3)
        ]
