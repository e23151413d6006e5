"""An execution in words, as `gentv run` prints it."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from gentv.data.requirement import Judgement
from gentv.data.system import System
from gentv.data.traces import CUT_SHORT, DOUBTS, ROWS, TIME, VALUES, has_own_clock, is_list, is_table, samples
from gentv.errors import GenTVError
from gentv.execution.bench import Trial, command_line
from gentv.logic.conditions import variables
from gentv.logic.printing import name_text, number_text
from gentv.logic.temporal.syntax import parse_formula

MOST_OUTPUTS = 60
LOG_LINES = 20
Judged = Mapping[str, Judgement]


def judgements(trial: Trial, system: System, test: Mapping[str, Any]) -> dict[str, Judgement]:
    """By the requirement's name."""
    erred = Judgement("error", error=str(trial.error))
    return {
        each.name: erred if trial.outputs is None and each.applies_to(test) else each.judge(trial.outputs or {}, test)
        for each in system.requirements
    }


def inputs(test: Mapping[str, Any], system: System) -> list[str]:
    lists = {name for name, domain in system.space.inputs.items() if domain.is_list}
    texts = {
        name: json.dumps(each, ensure_ascii=False) if name in lists else _exact(each) for name, each in test.items()
    }
    values = [(name, f"{text} {system.space.unit(name)}".rstrip()) for name, text in texts.items()]
    return ["inputs", *_aligned(values)]


def in_full(trial: Trial, judged: Judged) -> Iterator[str]:
    yield f"seed {trial.seed}"
    yield from _what_it_did(trial, judged)
    yield "verdicts"
    yield from _aligned([(name, _verdict(each)) for name, each in judged.items()])


def in_brief(trial: Trial, judged: Judged, rerun: int) -> Iterator[str]:
    if not rerun:
        yield from _what_it_did(trial, judged)
    verdicts = "; ".join(f"{name} {_verdict(each)}" for name, each in judged.items())
    yield f"run {rerun + 1}, seed {trial.seed}: {verdicts}"


def tally(runs: Sequence[Judged]) -> Iterator[str]:
    for name in runs[0]:
        counts = Counter(each[name].verdict for each in runs)
        erred = f", and gave no verdict in {counts['error']}" if counts["error"] else ""
        margins = [each[name].margin for each in runs if not math.isnan(each[name].margin)]
        spread = f" Its margin was from {min(margins):.4g} to {max(margins):.4g}." if margins else ""
        failed = f"{name} failed in {counts['fail']} of {len(runs)} runs{erred}.{spread}"
        yield f"{name} does not apply to this test." if counts["n/a"] else failed


def _what_it_did(trial: Trial, judged: Judged) -> Iterator[str]:
    if trial.started:
        yield from ("command", f"  {command_line(trial.started)}")
    if trial.outputs is not None:
        described = list(_described(trial.outputs))
        yield f"outputs, after {trial.seconds:.2f} s"
        # Only its number of rows shows that a table was picked wrongly.
        always = {CUT_SHORT, *(_written(name) for name, value in trial.outputs.items() if is_table(value))}
        yield from _aligned([each for at, each in enumerate(described) if at < MOST_OUTPUTS or each[0] in always])
        if rest := [name.strip() for name, _ in described[MOST_OUTPUTS:] if name not in always]:
            yield f"  and {len(rest):,} more: {', '.join(rest[:500])}{', …' * (len(rest) > 500)}"
    printed = trial.error.log if trial.error else trial.started.child.log() if trial.started else ""
    went_wrong = any(each.verdict == "error" for each in judged.values()) or CUT_SHORT in (trial.outputs or ())
    if printed and went_wrong:
        yield "the end of what it printed"
        yield from [f"  {line}" for line in printed.splitlines() if line.strip()][-LOG_LINES:]


def _verdict(judgement: Judgement) -> str:
    if judgement.verdict == "error":
        return f"error: {judgement.error}"
    margin = "" if math.isnan(judgement.margin) else f", margin {judgement.margin:.4g}"
    when = "" if judgement.time is None else f", at {judgement.time:.6g} s"
    return judgement.verdict + margin + when + (f", but {judgement.question}" if judgement.question else "")


def _described(outputs: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each name is written as a requirement may write it."""
    for name, value in outputs.items():
        if name == CUT_SHORT:
            yield name, value
        elif is_table(value):
            rows = len(next(iter(value[ROWS].values()), ()))
            yield _written(name), f"a table of {rows:,} row{'s' * (rows != 1)}"
            yield from ((f"  {_written(f'{name}.{key}')}", _range(each)) for key, each in value[ROWS].items() if rows)
        elif has_own_clock(value):
            yield _written(name), f"{_range(value[VALUES])}, in {_clock(value[TIME])}"
        elif is_list(value):
            yield _written(name), _clock(value) if name == TIME else _range(value)
        elif name != DOUBTS:
            yield _written(name), f"{value:.6g}" if isinstance(value, float) else f"{value!r:.80}"


def _written(name: str) -> str:
    """In backticks only where a formula needs them."""
    with suppress(GenTVError):
        if list(variables(parse_formula(f"{name} > 0"))) == [name]:
            return name
    return name_text(name)


def _clock(time: Sequence[Any]) -> str:
    return f"{len(time):,} samples from {_range(time)} s"


def _range(given: Sequence[Any]) -> str:
    if (values := samples(given)) is None:
        return f"a list of {len(given):,}"
    if values.dtype == object:
        texts = list(dict.fromkeys(values.tolist()))
        return ", ".join(f"{each!r:.30}" for each in texts[:3]) + ", …" * (len(texts) > 3)
    if not len(known := values[~np.isnan(values)]):
        return "no values"
    blanks = f", with {len(values) - len(known):,} blank" if len(known) < len(values) else ""
    return f"{known.min():.6g} to {known.max():.6g}{blanks}"


def _exact(value: Any) -> str:
    return ",".join(map(_exact, value)) if is_list(value) else value if isinstance(value, str) else number_text(value)


def _aligned(pairs: Sequence[tuple[str, str]]) -> list[str]:
    width = min(max((len(name) for name, _ in pairs), default=0), 48)
    return [f"  {name:{width}}  {text}" for name, text in pairs]
