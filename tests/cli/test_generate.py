import re
from pathlib import Path

import pandas as pd
import pytest

import gentv
from gentv.config import load_system
from gentv.formats.tables import read_table, typed_columns


@pytest.fixture
def converter(root, tmp_path):
    """The system of the manual."""
    page = (root / "docs/suites.md").read_text(encoding="utf-8")
    (tmp_path / "converter.yaml").write_text(re.search(r'converter.yaml"\n(.*?)```', page, re.DOTALL)[1])
    return tmp_path / "converter.yaml"


@pytest.mark.parametrize("name", ["suite.csv", "suite.xlsx"])
def test_the_file_reads_back_as_valid_named_tests(command, converter, name):
    command("generate", converter, "-n", 50, "-o", name)
    table, space = read_table(name), load_system(converter).space
    assert table.names == ("name", *space.names)
    assert table.text(0).to_pylist() == [f"test_{number}" for number in range(1, 51)]
    assert space.contains(typed_columns(table, space)).all()


def test_the_seed_fixes_the_bytes(command, converter):
    for name, seed in (("a.csv", 1), ("b.csv", 1), ("c.csv", 2)):
        command("generate", converter, "-n", 20, "--seed", seed, "-o", name)
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes() != Path("c.csv").read_bytes()


def test_a_system_with_distributions_learns_saves_and_loads(command, converter):
    command("generate", converter, "-n", 100, "-o", "suite.csv")
    tests = pd.read_csv("suite.csv")
    tests.assign(ripple=0.5 / tests.inductance).to_csv("runs.csv", index=False)
    command("learn", "runs.csv", "--system", converter, "--method", "dt", "-o", "validator.json")
    predictions = gentv.load("validator.json").predict(tests.iloc[:2].assign(inductance=[9, 11]))
    assert list(predictions) == ["fail", "pass"]


def test_an_input_called_name_keeps_its_column_and_large_whole_numbers_their_digits(command):
    inputs = "{Name: {type: category, values: ['a,b']}, n: {type: integer, low: 1230000000000, high: 1230000000000}}"
    Path("s.yaml").write_text(f"s: {{inputs: {inputs}, requirements: {{r: {{passes_if: y > 0}}}}}}")
    command("generate", "s.yaml", "-n", 1, "-o", "suite.csv")
    assert Path("suite.csv").read_text() == 'test,Name,n\ntest_1,"a,b",1230000000000\n'


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("-n", 0, "-o", "suite.csv"), "Give 1 to"),
        (("-n", 10**12, "-o", "suite.csv"), "Give 1 to"),
        (("-n", 5, "-o", "suite.json"), "End suite.json in .csv"),
        (("-n", 5, "-o", "converter.yaml"), "would be lost"),
    ],
)
def test_mistakes_are_named(command, converter, arguments, message):
    assert message in command("generate", converter, *arguments, code=2).err
