"""Which columns of a table of runs are no inputs, judged by their names and their values."""

import re
from collections.abc import Sequence

import numpy as np

MAX_INFERRED_CATEGORIES = 50

_COUNTER = re.compile(
    r"(column|unnamed) \d+|(level|index level) 0|"
    r"((test|case|testcase|test case|scenario|run|row|sample|sim|simulation|job|execution|record) ?)?"
    r"(id|idx|index|no|nr|num|number|uuid|)"
)
_MAY_BE_INPUTS = ("scenario", "case", "sample", "job", "record", "sim", "simulation", "num", "number", "")
_RERUN = re.compile(
    r"((random|rng|sim) )?seed|(rerun|repeat|repetition|rep|attempt|trial|replicate)( (id|no|nr|index))?"
)
_IDENTIFIER = re.compile(r".* (id|idx|index|uuid|no|nr)")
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


def words_of(name: str) -> str:
    """`TestID`, `test_id` and `Test-Id` are all "test id"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def why_not_text(name: str, cells: Sequence[str], rows: int) -> str | None:
    """`cells` are the distinct ones that are not blank; `rows` counts those of the longest file that have one."""
    words, sample = words_of(name), cells[:200]
    many = len(cells) > MAX_INFERRED_CATEGORIES or len(cells) > max(rows / 2, 8)
    # A few times of day, each used again and again, are a setting of the scenario.
    is_setting = not many and not _CLOCK.fullmatch(words) and all(map(_TIME_OF_DAY.fullmatch, sample))
    if not is_setting and sum(bool(_DATE.match(cell)) for cell in sample) > len(sample) / 2:
        return "timestamp"
    if (_COUNTER.fullmatch(words) and words not in _MAY_BE_INPUTS) or _RERUN.fullmatch(words):
        return "index"
    if many and sum(bool(_WITH_UNIT.fullmatch(cell)) for cell in sample) > len(sample) / 2:
        return "numbers with a unit"
    if many or _REMARK.fullmatch(words) or sum(map(len, sample)) > 80 * len(sample):
        return "free text"
    return None


def why_not_number(name: str, files: Sequence[np.ndarray], failed: np.ndarray) -> str | None:
    """Values alone rarely tell: 1.7e9 may be a frequency, and 0, 1, 2, … a sweep. So the name has to agree."""
    words, values = words_of(name), np.concatenate(files)
    given = values[~np.isnan(values)]
    if _CLOCK.fullmatch(words) and any(given.min() >= low and given.max() < high for low, high in _EPOCHS):
        return "timestamp"
    if "time" in words.split() and given.min() >= _EPOCHS[0][0] and _is_sorted(files):
        return "timestamp"
    if (given != np.floor(given)).any():
        return None
    distinct = len(np.unique(given))
    unique = all(len(np.unique(each)) == len(each) for each in files)
    if _RERUN.fullmatch(words) or (_IDENTIFIER.fullmatch(words) and (unique or distinct > MAX_INFERRED_CATEGORIES)):
        return "index"
    if _COUNTER.fullmatch(words) and (unique or words not in _MAY_BE_INPUTS):
        return "index" if unique or not words.startswith(("column", "unnamed")) or _is_sorted(files) else None
    counts_rows = all(len(each) >= 10 and each[0] in (0, 1) and (np.diff(each) == 1).all() for each in files)
    return "index" if counts_rows and not _bears_on(values, failed) else None


# Seconds to nanoseconds since 1970, a spreadsheet's days, and dates as YYYYMMDD.
_EPOCHS = (*((6e8 * scale, 4e9 * scale) for scale in (1, 1e3, 1e6, 1e9)), (32_000, 73_000), (19_900_101, 21_000_101))


def _is_sorted(files: Sequence[np.ndarray]) -> bool:
    return all((np.diff(each) >= 0).all() for each in files)


def _bears_on(values: np.ndarray, failed: np.ndarray) -> bool:
    """Do the failures gather anywhere along the column, by Kolmogorov and Smirnov's test at the 1% level?"""
    fails, passes = int(failed.sum()), int((~failed).sum())
    if not fails or not passes:
        return False
    ordered = failed[np.argsort(values, kind="stable")]
    gap = np.abs(np.cumsum(ordered) / fails - np.cumsum(~ordered) / passes).max()
    return bool(gap > 1.63 * np.sqrt(1 / fails + 1 / passes))
