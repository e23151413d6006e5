"""Judging a trace, against RTAMT's offline dense-time monitor, and as the trace and the window grow.

RTAMT_PYTHON=ENV/bin/python python benchmarks/temporal_speed.py [SAMPLES]
"""

import sys
import timeit
from pathlib import Path
from random import Random

import numpy as np

from gentv.data.requirement import Requirement
from gentv.logic.temporal.syntax import parse_formula

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from formulas import ask_rtamt, random_trace

FORMULAS = (
    "always(x > -5)",
    "always((x > 3) implies (eventually[0, 10](y > 0)))",
    "always[0, {most}]((x > 3) implies (eventually[0, 100](always[0, 20](y > -4))))",
    "always[0, {most}]((x > -4) until[0, 20] (y > 3))",
)


def seconds(text: str, trace: dict) -> float:
    """The traces are arrays, as the journal and trace files give them."""
    requirement, outputs = Requirement("r", parse_formula(text)), {k: np.array(v, float) for k, v in trace.items()}
    return min(timeit.repeat(lambda: requirement.judge(outputs), number=1, repeat=7))


def main(samples: int) -> None:
    trace, texts = random_trace(Random(0), samples), [each.format(most=samples - 200) for each in FORMULAS]
    answers = ask_rtamt([(text.replace(", ", ":"), trace) for text in texts])
    for text, (_, theirs) in zip(texts, answers, strict=True):
        ours = seconds(text, trace)
        print(f"{ours * 1e3:7.2f} ms, RTAMT {theirs * 1e3:8.1f} ms, {theirs / ours:5.0f} times as fast: {text}")
    for count in (samples, 10 * samples, 100 * samples):
        trace = random_trace(Random(0), count)
        for window in (10, count // 100, count // 2):
            each = seconds(f"always[0, {window}]((x > -4) until[0, {window}] (y > 3))", trace) / count
            print(f"{count:9,} samples, windows of {window:7,}: {each * 1e9:5.0f} ns a sample")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
