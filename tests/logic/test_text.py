import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gentv.errors import GenTVError
from gentv.logic.conditions import FALSE, TRUE, compare, length
from gentv.logic.parsing import MAX_DEPTH, MAX_LENGTH, parse
from tests.strategies import conditions, expressions, holds, points

FLOATS = st.floats(allow_nan=False, allow_infinity=False)


@given(conditions(expressions(constants=FLOATS)))
def test_a_printed_condition_parses_back_to_the_same_tree(condition):
    assert parse(str(condition)) == condition


@settings(max_examples=300)
@given(st.text(), st.text() | FLOATS)
def test_any_name_and_category_survive_printing(name, value):
    assert parse(str(compare(name, "==", value))) == compare(name, "==", value)


@pytest.mark.parametrize("name", ["Class", "and", "True", "ego speed", "a-b", "Größe", "µ", "ﬁ", "a`b", "1e5", "_0"])
def test_awkward_names_survive_printing(name):
    assert parse(str(compare(name, ">", -1e-8))) == compare(name, ">", -1e-8)


def test_the_printed_form_is_python():
    text = 'speed > 90 and weather == "fog" and `a b` - (c - 1) * 2 <= 1700000000'
    assert str(parse(text)) == text
    assert (parse("True"), parse("False")) == (TRUE, FALSE)


@pytest.mark.parametrize(
    ("given_text", "meant"),
    [
        ("0 < x <= 5", "0 < x and x <= 5"),
        ("w in ('a', 'b')", 'w == "a" or w == "b"'),
        ("w not in ['a', 2]", 'w != "a" and w != 2'),
        ("'a' == w", 'w == "a"'),
        ("crashed == False", "crashed == 0"),
        ("  x >\n -y", "x > -1 * y"),
    ],
)
def test_everyday_spellings_are_understood(given_text, meant):
    assert parse(given_text) == parse(meant)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "invalid syntax"),
        ("ego speed > 3", "backticks"),
        ("x < 5.75 V and y > 1", "'5.75 V' .*takes no unit"),
        ("x < 1e5 and y == '2 a' and", "invalid syntax"),
        ("x", "comparison is missing"),
        ("__import__('os').getcwd() > 1", "functions"),
        ("x ** 2 > 1", "only names"),
        ("x > 'a'", "category"),
        ("x > 1e999", "too large"),
        ("x > 1 # and y > 2", "#"),
        ("not x > 1", "not"),
        ("x" + " + x" * (MAX_DEPTH + 1) + " > 0", "deep"),
        ("(" * 5000 + "x > 0" + ")" * 5000, "deep"),
        ("x" * (MAX_LENGTH + 1), "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_names_its_cause(text, cause):
    with pytest.raises(GenTVError, match=cause):
        parse(text)


PIECES = [*"xy()`\"'\\+-*/<>=,[].\n\x00#", " and ", " or ", " in ", "==", "1", "1e", "é", "True", "x > 1", "j", "f"]


@settings(max_examples=1000)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text())
def test_any_text_is_refused_or_read_for_good(text):
    with contextlib.suppress(GenTVError):
        condition = parse(text)
        assert parse(str(condition)) == condition


@given(conditions(), points())
def test_printing_keeps_the_meaning(condition, point):
    assert holds(parse(str(condition)), point) == holds(condition, point)


def test_length_counts_operators():
    assert length(parse("x2 < 43")) == 1
    assert length(parse("x1 + x2 < 10 and (x3 > 1 or x4 > 1)")) == 6


@pytest.mark.parametrize("text", ['road in ("wet", "snow")', "gear not in (1, 2) and x > 1", 'a in (1, 2) or b == "c"'])
def test_a_list_of_values_stays_a_list(text):
    assert str(parse(text)) == text
