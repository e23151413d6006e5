"""Every way to predict gives the same verdicts: `predict`, `predict_one`, and the three exports."""

import copy
import math
import runpy
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import z3
from hypothesis import given
from hypothesis import strategies as st

from gentv import GenTVError, Validator
from gentv.data.declaration import read_space
from gentv.data.space import finite
from gentv.logic.conditions import (
    RELATIONS,
    And,
    Arithmetic,
    Comparison,
    Constant,
    Indicator,
    Or,
    Text,
    Variable,
    compare,
)
from gentv.logic.parsing import parse
from gentv.logic.printing import name_text
from gentv.validator.assertion import Assertion
from gentv.validator.export.syntax import identifiers

ODD_NAME, ODD_VALUE = "w */ \"\\ ??/ |\n) '''", "x\" */ '\\ Größe %s"
SPACE = read_space(
    {
        "duration": 10,
        "inputs": {
            "ego speed": {"type": "real", "low": -10, "high": 100, "infinite": ["high"]},
            "ego_speed": {"type": "real", "low": -1e300, "high": 1e300},
            "int": {"type": "integer", "low": 0, "high": 10},
            ODD_NAME: {"type": "category", "values": ["fog", "light rain", ODD_VALUE]},
            "map": {"type": "category", "values": [1, 2, 5]},
            "pedal": {"type": "signal", "low": 0, "high": 1, "points": 2, "max_step": 0.5},
        },
        "constraints": ["`ego speed` + 10 * int <= 150"],
    }
)
CHOICES = {
    "ego speed": [-10, -1, 0, 0.5, 2, 3, 40, 100, 100.5, math.inf, -math.inf, None],
    "ego_speed": [-1, 0, 2, 3, 8, 1e300, None],
    "int": [0, 1, 2, 3, 4, 10, 2.5, None],
    ODD_NAME: ["fog", "fog", "light rain", ODD_VALUE, ODD_VALUE, "snow", None],
    "map": [1, 2, 2, 5, 5, 3, None],
    "pedal_0": [0, 0.25, 0.5, None],
    "pedal_1": [0.25, 0.5, 0.75],
}
_RNG = np.random.default_rng(0)
TESTS = [{name: values[_RNG.integers(len(values))] for name, values in CHOICES.items()} for _ in range(300)]
FRAME = pd.DataFrame(TESTS)

expressions = st.recursive(
    st.sampled_from([*map(Variable, ["ego speed", "ego_speed", "int", "pedal_0"]), *map(Constant, [0, -1, 2, 0.5])])
    | st.sampled_from([Indicator(ODD_NAME, Text(ODD_VALUE)), Indicator("map", Constant(5))]),
    lambda inner: st.builds(Arithmetic, st.sampled_from("+-*/"), inner, inner),
    max_leaves=4,
)
conditions = st.recursive(
    st.builds(Comparison, st.sampled_from(list(RELATIONS)), expressions, expressions)
    | st.builds(compare, st.just(ODD_NAME), st.sampled_from(["==", "!="]), st.sampled_from(["fog", ODD_VALUE]))
    | st.builds(compare, st.just("map"), st.sampled_from(["==", "!="]), st.sampled_from([1, 5])),
    lambda inner: st.builds(
        lambda kind, terms: kind(tuple(terms)), st.sampled_from([And, Or]), st.lists(inner, max_size=3)
    ),
    max_leaves=4,
)


def validator_of(*rules):
    return Validator(SPACE, tuple(Assertion(parse(text), verdict, 1.0, 5) for text, verdict in rules), 0.9)


AWKWARD = validator_of(
    (f'`ego speed` / (int - 2) >= 3 and {name_text(ODD_NAME)} != "fog"', "fail"),
    ("ego_speed * ego_speed > 9 or 1 / (ego_speed * ego_speed) == 0", "fail"),
    (f"{compare(ODD_NAME, '==', ODD_VALUE)} and `ego speed` - (int - -1) <= -1", "pass"),
    ("map != 5 and (pedal_0 + pedal_1) * 2 < 1.5 and ego_speed != 8", "pass"),
    (f'int + 3 * ({name_text(ODD_NAME)} == "fog") - 2 * (map == 2) < 0.5', "pass"),
)
SIMPLE = validator_of(("`ego speed` > 40", "fail"), (f"`ego speed` <= 3 and {compare(ODD_NAME, '!=', 'fog')}", "pass"))


@given(passing=conditions, failing=conditions)
def test_predict_one_and_the_python_export_agree_with_predict(passing, failing, tmp_path_factory):
    validator = Validator(SPACE, (Assertion(failing, "fail", 1, 1), Assertion(passing, "pass", 1, 1)), 0.9)
    expected = validator.predict(FRAME).tolist()
    assert [validator.predict_one(test) for test in TESTS] == expected
    (path := tmp_path_factory.mktemp("export") / "exported.py").write_text(validator.export("python"))
    assert list(map(runpy.run_path(str(path))["predict"], TESTS)) == expected


def test_predict_agrees_with_decide():
    columns = {name: finite(FRAME[name].to_numpy(float), SPACE.inputs[name]) for name in CHOICES if name != ODD_NAME}
    columns[ODD_NAME] = FRAME[ODD_NAME].fillna("").to_numpy(object)
    predicted = AWKWARD.predict(FRAME)
    assert predicted.tolist() == AWKWARD.decide(columns).tolist()
    assert predicted.value_counts().reindex(["pass", "fail", "inconclusive"]).min() > 15


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
@pytest.mark.parametrize(
    "validator", [AWKWARD, validator_of(("True", "pass")), validator_of()], ids=["awkward", "true", "empty"]
)
def test_the_c_export_agrees_with_predict(validator, tmp_path):
    def literal(name, value):
        if name == ODD_NAME:
            return "NULL" if value is None else '"' + "".join(f"\\{byte:03o}" for byte in value.encode()) + '"'
        return "NAN" if value is None else repr(float(value)).replace("inf", "INFINITY")

    rows = ",\n".join("{" + ", ".join(literal(*item) for item in test.items()) + "}" for test in TESTS)
    (tmp_path / "main.c").write_text(
        f"{validator.export('c', 'judge')}#include <stdio.h>\nstatic const judge_test tests[] = {{{rows}}};\n"
        f'int main(void) {{ for (int i = 0; i < {len(TESTS)}; i++) printf("%d", judge(tests + i)); return 0; }}\n'
    )
    flags = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Werror", "-pedantic"]
    subprocess.run(["cc", *flags, "main.c", "-o", "main"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "main"], capture_output=True, text=True, check=True).stdout
    assert [("inconclusive", "pass", "fail")[int(code)] for code in printed] == validator.predict(FRAME).tolist()


def test_the_smtlib_export_agrees_with_predict():
    script = AWKWARD.export("smtlib")
    sides = z3.parse_smt2_string(script + "(assert predict_pass)(assert predict_fail)")
    symbols, seen = identifiers(SPACE.names), set()
    for test in TESTS:
        # SMT-LIB has no blanks or infinities, and an integer cannot be given a fraction.
        if None in test.values() or test["int"] == 2.5 or math.isinf(test["ego speed"]):
            continue
        code = [*SPACE.inputs[ODD_NAME].values, "snow"].index(test[ODD_NAME])
        values = [
            (z3.Int(symbols[name]), z3.IntVal(value)) if name == "int" else (z3.Real(symbols[name]), z3.RealVal(value))
            for name, value in (test | {ODD_NAME: code}).items()
        ]
        passes, fails = (z3.is_true(z3.simplify(z3.substitute(side, *values))) for side in sides)
        seen.add(said := "pass" if passes else "fail" if fails else "inconclusive")
        assert said == AWKWARD.predict_one(test)
    assert len(seen) == 3


@pytest.mark.parametrize(("language", "name"), [("c", "int"), ("python", "def"), ("c", "f();"), ("rust", "f")])
def test_an_export_needs_a_known_language_and_a_plain_name(language, name):
    with pytest.raises(GenTVError):
        SIMPLE.export(language, name)


def test_every_row_gets_its_reason_under_its_own_index():
    rows = {
        (41, "fog", 1): ("fail", "assertion 1: `ego speed` > 40"),
        (3, " LIGHT  Rain", 1): ("pass", "assertion 2: "),
        (40, "fog", 1): ("inconclusive", "no assertion applies"),
        (math.nan, "fog", 1): ("inconclusive", "no assertion applies, and `ego speed` is blank"),
        (3, None, 1): ("inconclusive", "no assertion applies, and "),
        (101, "fog", 1): ("inconclusive", "outside the input space: `ego speed` is outside -10 to 100"),
        (41, "snow", 1): ("inconclusive", "outside the input space: `w"),
        (41, "fog", 3): ("inconclusive", "outside the input space: map is not a known category"),
    }
    frame = pd.DataFrame(list(rows), columns=["Ego Speed ", ODD_NAME, "MAP"], index=[7, 7, *"abcdef"])
    checked = SIMPLE.check(frame)
    assert checked.index.equals(frame.index)
    for (prediction, reason), (_, row) in zip(rows.values(), checked.iterrows(), strict=True):
        assert (row.prediction, row.reason[: len(reason)]) == (prediction, reason)
    assert [SIMPLE.predict_one(test) for test in frame.to_dict("records")] == checked.prediction.tolist()


def test_an_infinity_is_above_every_threshold_only_where_the_input_declares_it():
    validator = validator_of(("`ego speed` > 40", "fail"), ("ego_speed > 40", "fail"))
    tests = [{"ego speed": a, "ego_speed": b} for a, b in ((math.inf, 0), ("Inf", 0), (-math.inf, 50), (0, math.inf))]
    expected = ["fail", "fail", "inconclusive", "inconclusive"]
    assert validator.predict(tests).tolist() == list(map(validator.predict_one, tests)) == expected
    assert [validator.predict_one({"ego speed": n, "ego_speed": 0}) for n in (10**400, -(10**400))] == expected[1:3]


def test_prediction_needs_only_the_inputs_that_are_mentioned():
    validator = validator_of(("pedal_1 > 0.5", "fail"))
    assert validator.predict({"pedal_1": [0.6, 0.5]}).tolist() == ["fail", "inconclusive"]
    assert validator.predict_one({"pedal": [0.5, 0.75], "note": "x"}) == "fail"
    assert validator.predict([{"pedal": [0.5, 0.75]}, {"pedal": [0, 0.75]}]).tolist() == ["fail", "inconclusive"]
    assert validator.predict(FRAME[:0]).tolist() == []
    for predict in (validator.predict, validator.predict_one):
        with pytest.raises(GenTVError, match="the input 'pedal_1'"):
            predict({"int": [1]})


def test_a_word_for_a_number_is_an_error():
    with pytest.raises(GenTVError, match="'fast', which is not a number"):
        SIMPLE.predict_one({"ego speed": "fast", ODD_NAME: "fog"})
    with pytest.raises(GenTVError, match=r"row 2, column 'ego speed': 'fast'"):
        SIMPLE.predict({"ego speed": [1, "fast"], ODD_NAME: ["fog", "fog"]})


def test_a_validator_that_has_predicted_can_be_copied_to_another_process():
    SIMPLE.predict_one(TESTS[0])
    assert "_monitor" not in vars(copy.deepcopy(SIMPLE))
