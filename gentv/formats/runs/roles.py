"""Which columns of a table of runs are no inputs. A name raises the suspicion, and the values decide."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from gentv.data.names import words_of
from gentv.formats.runs.bearing import bears_along, bears_by_value
from gentv.formats.tables.codes import determines, first_rows, row_codes
from gentv.logic.arrays import is_blank, value_codes

MAX_INFERRED_CATEGORIES = 50
MAX_CATEGORIES = 1_000
MAX_RERUNS = 100
"""Rows that agree more often than this share a route or a map, and not a test."""
INDEX = "index"

_COUNTER = re.compile(
    r"(column|unnamed) \d+|(level|index level) 0|"
    r"((test|case|testcase|test case|scenario|run|row|sample|sim|simulation|job|execution|record) ?)?"
    r"(id|idx|index|no|nr|num|number|uuid|)"
)
_MAY_BE_INPUTS = ("scenario", "case", "sample", "job", "record", "sim", "simulation", "num", "number", "")
_RERUN = re.compile(
    r"((random|rng|sim) )?seed|(run|rerun|repeat|repetition|rep|attempt|trial|replicate)( ?(id|no|nr|index|number))?"
)
_RUN = re.compile(
    r"(run|test|test ?case|episode|sim|simulation|trial|execution|rollout|lauf|drive|flight)"
    r"( ?(id|idx|index|no|nr|num|number|name|uuid))?"
)
_IDENTIFIER = re.compile(r".* (id|idx|index|uuid|no|nr)")
# A UV index or a load index has an order. A route's has none.
_PLACE = re.compile(r"(.* )?(route|scenario|scene|map|town|track|road|course|mission|variant) (id|idx|index|no|nr)")
_CLOCK = re.compile(
    r"(.* )?(timestamp|time ?stamp|date|datetime|epoch|ts|created|started|finished|recorded)( .*)?"
    r"|.*ed at|(start|end) time"
)
_REMARK = re.compile(r"(.* )?(comments?|notes?|remarks?|description|message|log|reason)")
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d\b|\d\d?:\d\d:\d\d|\d{8}T\d{4}"
    r"|(\w+,? )?(\d\d?\.?[ -][^\W\d]{3,9}\.?|[^\W\d]{3,9}\.? \d\d?,?)[ -]\d{2,4}"
)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d:00")
_WITH_UNIT = re.compile(r"[$€£]?\s?[-+]?\d[\d.,]*\s?[^\d\s]{0,8}")
_SEVERAL_VALUES = re.compile(r"\{.*\}|[\[(].*[])]|[-+.\deE]+([ ,;|]+[-+.\deE]+)+", re.DOTALL)
# Seconds to nanoseconds since 1970, a spreadsheet's days, and dates as YYYYMMDD.
_EPOCHS = (*((6e8 * scale, 4e9 * scale) for scale in (1, 1e3, 1e6, 1e9)), (32_000, 73_000), (19_900_101, 21_000_101))
_RISK = 0.001
"""Of taking a true index for an input, because it bears on the verdict by chance."""
_LEAST_RECURRENCE = 3
"""Values recur if each stands in this many rows on average."""
_MOST_SCENARIOS = 10
"""Up to this many values are scenarios even if some settings follow from them; more are the numbers of tests."""


def is_run_name(name: str) -> bool:
    return bool(_RUN.fullmatch(words_of(name)))


def names_runs(name: str) -> bool:
    """May a column of this name tell a table's runs apart?"""
    return is_run_name(name) or any(each.fullmatch(words_of(name)) for each in (_COUNTER, _RERUN, _IDENTIFIER))


def is_rerun_name(name: str) -> bool:
    return bool(_RERUN.fullmatch(words_of(name)))


def is_clock_name(name: str) -> bool:
    return bool(_CLOCK.fullmatch(words_of(name)))


def is_id_name(name: str) -> bool:
    return words_of(name).endswith(" id") or bool(_PLACE.fullmatch(words_of(name)))


def are_many(distinct: int, rows: int) -> bool:
    """Too many to be categories."""
    return distinct > MAX_INFERRED_CATEGORIES or distinct > max(rows / 2, 8)


def why_not_text(name: str, cells: Sequence[str], rows: int) -> str | None:
    """`cells` are the distinct ones that are not blank; `rows` counts those of the longest file that have one."""
    words, sample = words_of(name), cells[:200]
    many = are_many(len(cells), rows)
    # A few times of day, each used again and again, are a setting of the scenario.
    is_setting = not many and not _CLOCK.fullmatch(words) and all(map(_TIME_OF_DAY.fullmatch, sample))
    if not is_setting and sum(bool(_DATE.match(cell)) for cell in sample) > len(sample) / 2:
        return "timestamp"
    if (_COUNTER.fullmatch(words) and words not in _MAY_BE_INPUTS) or _RERUN.fullmatch(words):
        return INDEX
    if many and sum(bool(_WITH_UNIT.fullmatch(cell)) for cell in sample) > len(sample) / 2:
        return "numbers in no one unit"
    if many and all(map(_SEVERAL_VALUES.fullmatch, sample)):
        return "lists or objects"
    if _REMARK.fullmatch(words) or sum(map(len, sample)) > 80 * len(sample):
        return "free text"
    if many:
        return INDEX if len(cells) <= min(rows / _LEAST_RECURRENCE, MAX_CATEGORIES) else "free text"
    return None


def why_not_number(name: str, files: Sequence[np.ndarray], failed: np.ndarray) -> str | None:
    """Values alone rarely tell: 1.7e9 may be a frequency, and 0, 1, 2, … a sweep. So the name has to agree."""
    words, values = words_of(name), np.concatenate(files)
    given = values[~np.isnan(values)]
    if _CLOCK.fullmatch(words) and any(given.min() >= low and given.max() < high for low, high in _EPOCHS):
        return "timestamp"
    if not np.isfinite(given).all():
        return None
    if "time" in words.split() and given.min() >= _EPOCHS[0][0] and _is_sorted(files):
        return "timestamp"
    if (given != np.floor(given)).any():
        return None
    distinct = len(np.unique(given))
    unique = all(len(np.unique(each)) == len(each) for each in files)
    if _RERUN.fullmatch(words) or (_IDENTIFIER.fullmatch(words) and (unique or distinct > MAX_INFERRED_CATEGORIES)):
        return INDEX
    if _COUNTER.fullmatch(words) and (unique or words not in _MAY_BE_INPUTS):
        # Exports that were joined each number their rows anew.
        is_numbering = unique or _is_sorted(files) or (np.diff(values) == 1).mean() > 0.9
        return INDEX if is_numbering or not words.startswith(("column", "unnamed")) else None
    counts_rows = all(len(each) >= 10 and each[0] in (0, 1) and (np.diff(each) == 1).all() for each in files)
    return INDEX if counts_rows and not bears_along(values, failed) else None


def role_of_index(name: str, files: Sequence[np.ndarray], inputs: Mapping[str, np.ndarray], failed: np.ndarray) -> str:
    """For a column that looks like an index, beside the sure `inputs`: what its values make of it.

    "category" or "number" for an input after all, "order" for an index along which the verdict changes, or INDEX.
    """
    values = np.concatenate(files)
    codes, tests = value_codes(values), row_codes(list(inputs.values()), len(values))
    distinct, is_rerun = int(codes.max()) + 1, is_rerun_name(name)
    # A seed or a counter that numbers the executions of tests that are otherwise the same.
    if is_rerun and tests.max() >= _MOST_SCENARIOS and tests.max() < 0.9 * len(values):
        return INDEX
    if distinct < len(values) and _names_tests(name, codes, inputs):
        return INDEX
    recurs = distinct <= min(max(map(len, files)) / _LEAST_RECURRENCE, MAX_CATEGORIES)
    if recurs and ((distinct <= MAX_INFERRED_CATEGORIES and not is_rerun) or bears_by_value(codes, failed, _RISK)):
        return "category"
    firsts = first_rows(codes)
    if values.dtype == object or is_rerun or not bears_along(values[firsts], failed[firsts], _RISK):
        return INDEX
    # A table that was sorted by its verdicts, or written by a search, has row numbers that bear on them.
    is_counter = _COUNTER.fullmatch(words_of(name)) or is_id_name(name)
    return "order" if is_blank(values).any() or (is_counter and _is_sorted(files)) else "number"


def _names_tests(name: str, codes: np.ndarray, inputs: Mapping[str, np.ndarray]) -> bool:
    """Does each value stand for one setting of the inputs, so that it recurs only because that test was rerun?"""
    steady = [values for values in inputs.values() if determines(codes, value_codes(values))]
    if not steady or row_codes(steady, len(codes)).max() < 0.9 * codes.max():
        return False
    # The other columns may be outputs of a test's reruns, or the settings with which a route was driven.
    is_route = _PLACE.fullmatch(words_of(name)) or len(codes) > MAX_RERUNS * (codes.max() + 1)
    are_most = codes.max() >= _MOST_SCENARIOS and len(steady) >= len(inputs) / 2
    return len(steady) == len(inputs) or (are_most and not is_route)


def _is_sorted(files: Sequence[np.ndarray]) -> bool:
    return all((np.diff(each) >= 0).all() for each in files)
