"""Signs that a column taken as an input is an output. None is proof, so each gives only a warning."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from gentv.data.names import words_of
from gentv.formats.readers.table import abridged, log
from gentv.formats.runs.bearing import bears_along, bears_by_value
from gentv.formats.runs.roles import MAX_RERUNS
from gentv.formats.tables.vocabulary import meaning_of_one
from gentv.logic.arrays import is_blank, value_codes

_MANY = 20
_KEYS_TRIED = 10
_DURATION = r"duration|\w*dauer|dur[ée]e|duraci[óo]n|dura[çc][ãa]o|durata|duur|длительность|耗时|时长"
_MEASURED = re.compile(
    rf"\b({_DURATION}|laufzeit|elapsed|runtime|wall$"
    r"|(run|wall|cpu|exec|execution|sim|simulation|test|total|end|lap) ?time"
    r"|wall ?clock|t (end|stop|total)|time (to|until) \w+"
    r"|time (taken|s|sec)|seconds|steps|frames|iterations|final|result\w*|output|measured|actual|observed"
    r"|achieved|travell?ed|driven|margin|robustness|fitness|score|reward|errors?|deviation|overshoot|settling"
    r"|min(imum)? (ttc|gap|dist\w*)|(max|peak) (acc|dec|jerk|lat)\w*|violations?|infractions?|collisions?|collided"
    r"|crash(ed|es)?|impact|damage|oob|exit|return ?code|status|termination)\b|^time$"
)
_SET = re.compile(
    r"^(init|initial|start|desired|requested|planned|allowed|sensor)\b|inject"
    r"|\b(weight|limit|threshold|tolerance|budget|gain|setpoint|probability)$"
)
_MOST_SETTINGS = 12
"""A duration that takes no more values than this was set, not measured."""


def warn_of_outputs(columns: Mapping[str, np.ndarray], failed: np.ndarray, named: Collection[str]) -> None:
    """The user has vouched for the `named` columns."""
    for name, values in columns.items():
        if name in named:
            continue
        if not (share := _giveaway(values, failed)):
            if len(columns) > 1 and _seems_measured(name, values, failed):
                log.warning(
                    f"{name!r} bears on the verdict and is named like an OUTPUT. If it is known only after a test has "
                    f"run, learn again with --ignore {name!r}; if it is set beforehand, name it in --inputs."
                )
            continue
        text = f"{name!r} alone gives {share:.1%} of the verdicts away, as an OUTPUT would. "
        text += "If it is known only after a test has run, the validator is useless"
        if len(columns) == 1:
            log.warning(f"{text}; if it is set beforehand, name it in --inputs.")
            continue
        # `latency 4` is rarely the only latency.
        family = [other for other in columns if re.sub(r"\d+", "*", other) == re.sub(r"\d+", "*", name)]
        pattern = re.sub(r"\d+", "*", name) if 1 < len(family) < len(columns) else name
        log.warning(
            f"{text}: learn again with --ignore {pattern!r}. Other outputs may not show: --inputs is the surest."
        )


def warn_of_hidden_reruns(columns: Mapping[str, np.ndarray]) -> None:
    """A measured column, such as a duration, makes each rerun look like a test of its own."""
    codes = {name: value_codes(values) for name, values in columns.items()}
    many = [name for name, each in codes.items() if each.max() >= _MANY]
    # Most values recur, and not just the one at which an output saturates.
    keys = [name for name in many if 1 < np.quantile(np.bincount(codes[name]), 0.4, method="lower") <= MAX_RERUNS]
    for key in sorted(keys, key=lambda name: -codes[name].max())[:_KEYS_TRIED]:
        order = np.argsort(codes[key], kind="stable")
        repeats = np.diff(codes[key][order]) == 0
        steady = [name for name in many if (np.diff(codes[name][order])[repeats] == 0).mean() > 0.9]
        changing = [name for name in many if name not in steady]
        # Two columns may agree merely by being one quantity in two units.
        if changing and len(steady) > min(len(changing), 2):
            log.warning(
                f"Rows that agree in {_listed(steady)} look like reruns, but differ in {_listed(changing)} and so "
                "count as separate tests. Leave out with --ignore whatever is measured during a run."
            )
            return


def _seems_measured(name: str, values: np.ndarray, failed: np.ndarray) -> bool:
    """A run that fails ends early, so its duration tells the verdict without giving it away."""
    words = words_of(name)
    if _SET.search(words) or not ((found := _MEASURED.search(words)) or meaning_of_one(name)):
        return False
    codes = value_codes(values)
    if not found:
        return bool(codes.max() == 1) and bears_by_value(codes, failed)
    if codes.max() >= _MOST_SETTINGS:
        return values.dtype != object and bears_along(values, failed)
    return not re.search(f"{_DURATION}|wall|time|seconds|steps", found[0]) and bears_by_value(codes, failed)


def _giveaway(values: np.ndarray, failed: np.ndarray) -> float | None:
    """The share of verdicts that the column alone gets right, if it removes nine tenths of a blind guess's errors."""
    blind = min(int(failed.sum()), int((~failed).sum()))
    if blind < 3 or len(values) < 20:
        return None
    blank = is_blank(values)
    errors = min(int(failed[blank].sum()), int((~failed[blank]).sum()))
    groups = value_codes(values[~blank])
    fails = np.bincount(groups, failed[~blank])
    passes = np.bincount(groups) - fails
    if values.dtype == object or len(fails) <= 5:
        errors += int(np.minimum(fails, passes).sum())
    else:
        errors += min(_errors_of_best_range(fails, passes), _errors_of_best_range(passes, fails))
    return 1 - errors / len(values) if errors <= blind / 10 else None


def _errors_of_best_range(inside: np.ndarray, outside: np.ndarray) -> int:
    """Given the counts of two verdicts per value. A range covers a threshold as well as a tolerance band."""
    gains = np.r_[0, np.cumsum(inside - outside)]
    return int(inside.sum() - (gains - np.minimum.accumulate(gains)).max())


def _listed(names: list[str]) -> str:
    return abridged(map(repr, names), 8)
