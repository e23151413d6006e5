import copy
import json

import numpy as np
import pytest

from gentv.data.adaptive_random import adaptive_tests
from gentv.data.aggregates import with_aggregates
from gentv.data.declaration import read_space
from gentv.data.flattening import flat_columns, flat_space
from gentv.data.runs import input_numbers
from gentv.data.sampling import suite_tests
from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.formats.tables import read_table, typed_columns
from gentv.formats.tables.matching import check_runnable
from gentv.logic.parsing import parse
from tests.scenarios import INPUTS, curvatures

SPACE = read_space({"inputs": INPUTS})
CAR = {"ahead": 20, "slower": 4, "lane": "same"}


def each_test(space, columns):
    return [space.as_test(columns, row) for row in range(len(columns[space.names[0]]))]


def value(text, test, space=SPACE):
    name = parse(f"{text} > 0").left.name
    return with_aggregates(space.as_columns([test]), [name], space.inputs)[name][0]


def suite(cars, **others):
    table = read_table({"kind": ["cut_in", "traffic"], "gap": ["20", ""], "cars": ["", cars]} | others)
    check_runnable(table, SPACE, columns := typed_columns(table, SPACE))
    return columns


def test_made_tests_have_just_the_inputs_of_their_kind_and_keep_to_the_limits():
    columns = suite_tests(SPACE, 300, 1)
    assert SPACE.contains(columns).all()
    tests = each_test(SPACE, columns)
    own = {"cut_in": "gap", "traffic": "cars", "curve": "road"}
    assert all(set(each) == {"kind", "speed", "map", own[each["kind"]]} for each in tests)
    assert {len(each["cars"]) for each in tests if "cars" in each} == set(range(6))
    assert all(("axles" in car) == (car["lane"] == "next") for each in tests for car in each.get("cars", ()))
    assert 0.025 < max(abs(bend) for each in tests for bend in curvatures(each.get("road", ()))) <= 0.03
    assert each_test(SPACE, suite_tests(SPACE, 5000, 1))[:300] == tests
    assert each_test(SPACE, SPACE.from_cells(SPACE.as_cells(columns))) == tests
    assert each_test(SPACE, adaptive_tests(SPACE, 30, 0))[:10] == each_test(SPACE, adaptive_tests(SPACE, 10, 0))


def test_winding_roads_do_not_cross_themselves():
    space = read_space({"inputs": {"road": {"type": "path", "length": 14, "step": [8, 10], "max_curvature": 0.15}}})

    def side(a, b, c):
        return np.sign((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))

    roads = [each["road"] for each in each_test(space, space.draw(150, np.random.default_rng(0)))]
    for road in roads:
        for a, b, c, d in (road[i : i + 2] + road[j : j + 2] for j in range(13) for i in range(j - 1)):
            assert side(a, b, c) == side(a, b, d) or side(c, d, a) == side(c, d, b)
    assert max(abs(value("sum(signed_turn for road)", {"road": each}, space)) for each in roads) > np.pi


def test_a_constraint_may_sum_up_a_list():
    space = read_space({"inputs": INPUTS, "constraints": ["sum(slower for cars) < 9", "gap > speed"]})
    tests = each_test(space, suite_tests(space, 200, 0))
    assert all(sum(car["slower"] for car in t.get("cars", ())) < 9 and t.get("gap", 99) > t["speed"] for t in tests)
    assert {each["kind"] for each in tests} == {"cut_in", "traffic", "curve"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("count(cars)", 3),
        ('count(cars if lane == "same")', 2),
        ('max(slower * slower / ahead for cars if lane == "same")', 2),
        ("min(ahead - speed for cars)", -5),
        ("mean(axles for cars)", 3),
        ("first(ahead for cars) ", 20),
        ("last(ahead for cars)", 50),
        ("max(ahead for cars if slower > 11)", 15),
        ("min(ahead for cars if slower > 11)", 100),
        ("sum(ahead for cars if slower > 11)", 0),
        ("mean(ahead for cars if slower > 11)", np.nan),
        ("min(ahead / slower for cars)", np.nan),
        ("max(curvature for road)", np.nan),
        ("min(slower_rise for cars)", -4),
        ("sum(ahead_total for cars)", 170),
        ("sum(slower_spacing for cars)", 14),
    ],
)
def test_aggregates(text, expected):
    cars = [CAR, {"ahead": 30, "slower": 0, "lane": "next", "axles": 3}, CAR | {"ahead": 50, "slower": 10}]
    assert value(text, {"speed": 25, "cars": cars}) == pytest.approx(expected, nan_ok=True)
    condition = parse(f"{text} > 0")
    assert str(condition) == f"{text.strip()} > 0"
    assert str(copy.deepcopy(condition)) == str(condition)


def test_models_see_neither_the_order_of_a_list_nor_where_a_road_lies():
    road = np.array([0, 20, 38 + 6j, 57 + 5j, 75 + 12j])
    moved = road * np.exp(2j) + 100 - 40j
    cars = [CAR, CAR | {"ahead": 70, "lane": "next", "axles": 4}]
    tests = [{"road": np.c_[each.real, each.imag]} for each in (road, moved)] + [{"cars": cars}, {"cars": cars[::-1]}]
    numbers = flat_columns(flat_space(SPACE), SPACE.as_columns(tests))
    assert numbers["max(curvature for road)"][0] == pytest.approx(max(map(abs, curvatures(tests[0]["road"]))))
    for name, values in numbers.items():
        assert "(" not in name or values[[0, 2]] == pytest.approx(values[[1, 3]], nan_ok=True)


def test_a_list_is_the_same_test_however_it_is_spelt():
    cells = [json.dumps([CAR]), '[{"lane":"Same", "slower":4.0, "ahead":2e1, "axles":4}]', str([CAR]), "[]"]
    assert [
        len(set(input_numbers({"cars": np.r_[suite(cells[0])["cars"], suite(each)["cars"]]}))) for each in cells
    ] == [2, 2, 2, 3]


def test_a_cell_of_an_absent_input_is_not_read():
    columns = suite("[]", gap=["20", "-"], road=["nonsense", ""], map=[" A1", ""])
    assert each_test(SPACE, columns) == [
        {"kind": "cut_in", "speed": 25, "gap": 20, "map": " A1"},
        {"kind": "traffic", "speed": 25, "cars": [], "map": "town 1"},
    ]


def test_elements_may_be_single_values_or_have_text():
    of = {"id": {"type": "text"}, "size": {"type": "integer", "low": 0, "high": 9}}
    inputs = {
        "jobs": {"type": "list", "length": [0, 3], "of": of},
        "sizes": {"type": "list", "length": 2, "of": of["size"]},
    }
    space, tests = read_space({"inputs": inputs}), [{"jobs": [{"id": "é 1", "size": 0}], "sizes": [3, 0]}]
    assert each_test(space, typed_columns(read_table(tests), space)) == tests
    assert value("sum(value for sizes)", tests[0], space) == 3


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ('[{"ahead": 20', "not valid JSON"),
        ("20", "no list"),
        ("[20]", "element 1 is 20, not an object"),
        (json.dumps([CAR, {"ahead": 20, "lane": "same"}]), "element 2 has no 'slower'"),
        (json.dumps([CAR | {"ahaed": 1}]), "unknown field 'ahaed'"),
        (json.dumps([CAR | {"ahead": "far"}]), "'ahead' of element 1 is 'far'"),
        (json.dumps([CAR | {"ahead": np.nan}]), "no finite number"),
        (json.dumps([CAR | {"lane": "next", "axles": 2.5}]), "no whole number"),
        (json.dumps([CAR | {"lane": "left"}]), "'lane' is none of same, next"),
        (json.dumps([CAR] * 1001), "over the limit of 1,000"),
        ('[]}\n{"cell":[]', "not valid JSON"),
        ("", 'needs since kind == "traffic"'),
    ],
    ids=lambda each: each[:25],
)
def test_a_bad_cell_is_named_with_its_cause(cell, cause):
    with pytest.raises(GenTVError, match=f"row 2.*'cars'.*{cause}"):
        suite(cell)


@pytest.mark.parametrize(
    ("test", "why"),
    [
        ({"cars": [CAR] * 6}, "the length of cars is outside 0 to 5"),
        ({"cars": [CAR | {"ahead": 5}]}, "in cars, ahead is outside 15 to 100"),
        ({"road": [[0, 0], [20, 0], [20, 20], [20, 40]]}, "in road, a curvature is above 0.03"),
        ({"road": [[0, 0], [20, 0], [40, 0], [90, 0]]}, "in road, a step is outside 15 to 30"),
    ],
)
def test_a_list_beyond_its_limits_lies_outside_the_space(test, why):
    assert [each for which, each in SPACE.breaches(SPACE.as_columns([test])) if which[0]] == [why]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": INPUTS["kind"] | {"when": "gap > 20"}}, "depends on that input itself"),
        ({"gap": INPUTS["gap"] | {"when": 'kind == "cutin"'}}, "'gap': when.*Did you mean"),
        ({"gap": INPUTS["gap"] | {"when": "cars > 1"}}, r"count\(cars\)"),
        ({"gap": INPUTS["gap"] | {"when": "max(speeed for cars) > 1"}}, "unknown input 'speeed'"),
        ({"cars": INPUTS["cars"] | {"length": [1, 5000]}}, "between 1 and 1000"),
        ({"cars": INPUTS["cars"] | {"of": {"route": INPUTS["road"]}}}, "no list, path or signal"),
        ({"cars": INPUTS["cars"] | {"default": [CAR] * 6}}, "default: the length"),
    ],
)
def test_a_faulty_declaration_is_refused(change, message):
    with pytest.raises(GenTVError, match=message):
        read_space({"inputs": INPUTS | change})


@pytest.mark.parametrize(
    ("requirement", "outputs", "verdict"),
    [
        ({"passes_if": "y > 0", "applies_if": 'kind == "curve"'}, {}, "n/a"),
        ({"passes_if": "y > 0", "applies_if": "count(cars) > 0"}, {"y": -1}, "fail"),
        ({"passes_if": "y > 0", "applies_if": "gap != 20"}, {"y": 1}, "n/a"),
        ({"passes_if": "y > speed"}, {"y": 21}, "pass"),
        ({"passes_if": "y > speed"}, {"y": 21, "speed": 22}, "fail"),
        ({"passes_if": "speed < 30"}, {"y": 1}, "error"),
        ({"passes_if": "always(v < speed + 1)"}, {"time": [0, 1], "v": [20, 21.5]}, "fail"),
        ({"passes_if": "y > gap or y > 5"}, {"y": 3}, "fail"),
        ({"passes_if": "always(v < gap) or y > 5"}, {"y": 6, "time": [0, 1], "v": [1, 1]}, "pass"),
        ({"passes_if": "y > gap"}, {"y": 3}, "fail"),
    ],
)
def test_requirements_see_the_inputs(requirement, outputs, verdict):
    (read,) = read_system("drive", {"inputs": INPUTS, "requirements": {"r": requirement}}).requirements
    assert read.judge(outputs, {"kind": "traffic", "speed": 20, "cars": [CAR], "map": "a"}).verdict == verdict
