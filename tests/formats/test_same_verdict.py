"""The same signals give the same verdict, whatever their format, sampling, clock and number width."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from gentv.data.requirement import Requirement
from gentv.formats.logs import read_trace
from gentv.logic.temporal.syntax import parse_formula

END = 40
"""In tenths of a second, as are all times here."""
LEVELS = (0.1, 0.3, 0.7)
"""None is exact in 32 bits, and each is a limit too."""


def as_csv(path, signals, width):
    """Each signal after its own time, as Simulink exports them."""
    columns = [pd.Series(each) for time, values in signals.values() for each in (time / 10, values.astype(width))]
    header = [each for name in signals for each in ("time", name)]
    pd.concat(columns, axis=1).to_csv(path, index=False, header=header)


def on_one_clock(signals, width):
    time = np.unique(np.concatenate([own for own, _ in signals.values()]))
    held = {name: values[own.searchsorted(time, "right") - 1].astype(width) for name, (own, values) in signals.items()}
    return time, held


def as_german_text(path, signals, width):
    time, held = on_one_clock(signals, width)
    pd.DataFrame({"Zeit [ms]": time * 100, **held}).rename(columns={"a": "A"}).to_csv(
        path, sep=";", decimal=",", index=False
    )


def as_parquet(path, signals, width):
    time, held = on_one_clock(signals, width)
    pd.DataFrame(held, pd.Index((time / 10).astype(width), name="t")).to_parquet(path)


def as_json(path, signals, _):
    time, held = on_one_clock(signals, float)
    path.write_text(
        json.dumps({"time_us": (time * 100_000).tolist(), **{n: each.tolist() for n, each in held.items()}})
    )


def as_mat_vectors(path, signals, width):
    time, held = on_one_clock(signals, width)
    savemat(path, {"tout": (time / 10).astype(width), **held}, appendmat=False)


def as_simulink_structures(path, signals, width):
    structs = {
        f"out_{name}": {"time": time / 10, "signals": {"values": values.astype(width), "label": name}}
        for name, (time, values) in signals.items()
    }
    savemat(path, structs, appendmat=False, do_compression=True)


def as_mdf(path, signals, width):
    asammdf = pytest.importorskip("asammdf")
    with asammdf.MDF(version="4.10") as file:
        for name, (time, values) in signals.items():
            file.append([asammdf.Signal(values.astype(width), time / 10, name=name)])
        file.save(path.with_suffix(".mf4")).rename(path)


WRITERS = (as_csv, as_german_text, as_parquet, as_json, as_mat_vectors, as_simulink_structures)
instants = st.sets(st.integers(1, END - 1), max_size=5)
changes = st.dictionaries(st.integers(0, END - 1), st.sampled_from(LEVELS), max_size=5)
terms = st.builds(
    "{} {} {}".format, st.sampled_from("ab"), st.sampled_from(["<=", "<", ">=", ">"]), st.sampled_from(LEVELS)
)
operators = st.builds(
    lambda name, start, length: f"{name}[{start / 10}, {(start + length) / 10}]",
    *(st.sampled_from(["always", "eventually"]), st.integers(0, 5), st.integers(3, 15)),
)
formulas = st.one_of(
    st.builds("{} ({})".format, operators, terms),
    st.builds("{} ({} implies {} ({}))".format, operators, terms, operators, terms),
    st.builds("({}) until[0, 3] ({})".format, terms, terms),
    st.builds("{}(a) <= 0.3".format, st.sampled_from(["max", "min", "final"])),
)


def sampled(changed, time):
    time = np.array(sorted({0, END, *changed, *time}))
    return time, np.array([changed.get(max((at for at in changed if at <= now), default=-1), 0.3) for now in time])


def check(writers, a, b, extra, formula, width):
    requirement = Requirement("r", parse_formula(formula))
    dense = {name: sampled(each, range(END)) for name, each in (("a", a), ("b", b))}
    expected = requirement.judge({"time": np.arange(END + 1) / 10, **{name: each[1] for name, each in dense.items()}})
    assert expected.verdict != "error"
    with tempfile.TemporaryDirectory() as folder:
        for signals in (dense, {"a": sampled(a, extra), "b": sampled(b, ())}):
            for write in writers:
                write(path := Path(folder, write.__name__), signals, width)
                assert requirement.judge(read_trace(path)) == expected, write.__name__


ARGUMENTS = (changes, changes, instants, formulas, st.sampled_from([np.float32, np.float64]))


@settings(max_examples=12, derandomize=True, deadline=None)
@given(*ARGUMENTS)
@example({}, {}, set(), "always(a <= 0.3)", np.float32)
@example(
    {0: 0.1, 2: 0.7, 20: 0.1},
    {0: 0.1, 22: 0.7},
    set(),
    "always[0, 3] (a > 0.3 implies always[0, 0.4] (b < 0.3))",
    float,
)
def test_the_same_signals_give_the_same_verdict_and_margin(a, b, extra, formula, width):
    check(WRITERS, a, b, extra, formula, width)


@pytest.mark.slow
@settings(max_examples=60, derandomize=True, deadline=None)
@given(*ARGUMENTS)
@example({}, {}, set(), "always(a <= 0.3)", np.float32)
def test_so_do_many_more_and_those_from_mdf(a, b, extra, formula, width):
    check([*WRITERS, as_mdf], a, b, extra, formula, width)
