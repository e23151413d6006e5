"""Each row's verdict, from a column of verdicts or a condition over outputs."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np

from gentv.data.names import MISSING, as_number, folded, match_category, tidy
from gentv.data.requirement import ERROR, FAIL, PASS, Requirement
from gentv.errors import GenTVError
from gentv.formats.tables.matching import distinct_cells
from gentv.formats.tables.outputs import judge_table
from gentv.formats.tables.own_columns import own_positions, refuse_own
from gentv.formats.tables.table import Table, log
from gentv.logic.conditions import Condition, Text, comparisons, variables
from gentv.logic.parsing import parse
from gentv.logic.printing import number_text

_WORDS = (
    (("pass", "passed", "success", "ok"), ("fail", "failed", "failure", "nok", "not ok")),
    (("safe",), ("unsafe",)),
    (("true", "1", "yes", "wahr", "vrai"), ("false", "0", "no", "falsch", "faux")),
)
"""(passing, failing) spellings that belong together."""
_NO_VERDICT = (
    *MISSING,
    *("error", "err", "timeout", "time out", "time-out", "timed out", "timed_out", "aborted", "cancelled", "canceled"),
    *("skipped", "skip", "not run", "not_run", "pending", "invalid", "inconclusive", "-", "?"),
)
_SOUNDS_BAD = re.compile(r"fail|crash|colli|unsafe|violat|error|defect|fault|exit|return_?code", re.IGNORECASE)


@dataclass(frozen=True)
class VerdictRule:
    verdict: str | None = None
    pass_value: str | None = None
    passes_if: str | None = None

    def __post_init__(self) -> None:
        if self.verdict is not None and self.passes_if is not None:
            raise GenTVError("both --verdict and --passes-if were given. Give one.")
        if self.pass_value is not None and self.verdict is None:
            raise GenTVError("--pass-value needs the column that holds it. Add --verdict COL.")

    def as_dict(self) -> dict[str, str]:
        return {key: value for key, value in asdict(self).items() if value is not None}


class Verdicts(NamedTuple):
    codes: np.ndarray
    """PASS, FAIL or ERROR for each row."""
    positions: tuple[int, ...]
    """The columns that they came from."""
    margins: np.ndarray


def read_verdicts(tables: Sequence[Table], rule: VerdictRule) -> list[Verdicts]:
    if rule.verdict is not None:
        return _from_column(tables, rule.verdict, rule.pass_value)
    if rule.passes_if is None:
        first, own = tables[0], own_positions(tables[0])
        likely = [name for at, name in enumerate(first.names) if at not in own and holds_verdicts(first, at)]
        raise GenTVError(
            "nothing says which runs passed. Give --verdict COL"
            + (f" (perhaps {' or '.join(map(repr, likely))})" if likely else "")
            + ' or --passes-if "Robustness >= 0".'
        )
    condition = parse(rule.passes_if)
    if not variables(condition):
        raise GenTVError(f"--passes-if {rule.passes_if!r} names no column. Put backticks round a name like `2nd gap`.")
    aside: Counter[str] = Counter()
    verdicts = [_from_condition(table, Requirement("passes_if", condition), aside) for table in tables]
    _report(verdicts, f"a run passes if {condition}", aside)
    _warn_of_absent_categories(tables, condition)
    return verdicts


def holds_verdicts(table: Table, position: int) -> bool:
    """Is this a column of pass and fail, or one of 1 and 0 that is named like a verdict?"""
    if len(cells := distinct_cells(table, position)[0]) > 20:
        return False
    named = re.match(r"(test)?[ _]?(label|verdict|outcome|result|(pass|fail)(ed)?$)", folded(table.names[position]))
    given = {_key(cell) for cell in cells} - set(_NO_VERDICT)
    families = _WORDS if named else ((("pass", "passed"), ("fail", "failed")), _WORDS[1])
    return bool(given) and any(given <= {*passing, *failing} for passing, failing in families)


def conventional_verdict(cell: str) -> str | None:
    key = _key(cell)
    return next(("pass" if key in passing else "fail" for passing, failing in _WORDS if key in passing + failing), None)


def _key(cell: str) -> str:
    text = folded(cell)
    return number_text(number) if text not in ("true", "false") and (number := as_number(cell)) is not None else text


def _from_column(tables: Sequence[Table], name: str, pass_value: str | None) -> list[Verdicts]:
    verdicts, aside = [], Counter[str]()
    read: dict[int, dict[str, None]] = {PASS: {}, FAIL: {}}
    positions = [table.position(name) for table in tables]
    for table, position in zip(tables, positions, strict=True):
        refuse_own(table, [position], "a verdict")
    columns = [distinct_cells(table, position) for table, position in zip(tables, positions, strict=True)]
    tallies = [_tally(*column) for column in columns]
    chosen = None if pass_value is None else _around(pass_value, sum(tallies, Counter()), name)
    for table, position, (cells, rows), tally in zip(tables, positions, columns, tallies, strict=True):
        meanings = chosen or _by_convention(tally, table, position)
        codes = np.array([meanings.get(_key(cell), ERROR) for cell in cells], dtype=np.int8)[rows]
        verdicts.append(Verdicts(codes, (position,), np.full(len(codes), np.nan)))
        for key, count in tally.items():
            if key in meanings:
                read[meanings[key]][key] = None
            else:
                aside[key] += count
    sides = (
        f"{_listed(sorted(read[code]))} as {word}" for code, word in ((PASS, "pass"), (FAIL, "fail")) if read[code]
    )
    _report(verdicts, f"read {', '.join(sides) or 'nothing'} in {name!r}", aside)
    if pass_value is None and set(read[PASS]) & set(_WORDS[2][0]) and _SOUNDS_BAD.search(name):
        log.warning(
            "%r sounds like a failure, yet %s was read as pass. If it is the other way round, add --pass-value %s.",
            *(name, _listed(list(read[PASS])), next(iter(read[FAIL]), "0")),
        )
    return verdicts


def _tally(cells: list[str], rows: np.ndarray) -> Counter[str]:
    tally: Counter[str] = Counter()
    for cell, count in zip(cells, np.bincount(rows, minlength=len(cells)).tolist(), strict=True):
        tally[_key(cell)] += count
    return tally


def _by_convention(tally: Counter[str], table: Table, position: int) -> dict[str, int]:
    passing, failing = max(_WORDS, key=lambda family: sum(tally[word] for side in family for word in side))
    meanings = dict.fromkeys(passing, PASS) | dict.fromkeys(failing, FAIL)
    others = [key for key, _ in tally.most_common() if key not in meanings and key not in _NO_VERDICT]
    # With one side unknown, as in OK/CRASH or 1/2, setting it aside would leave a validator that is always right.
    one_sided = not any(tally[word] for word in passing) or not any(tally[word] for word in failing)
    if others and (one_sided or sum(tally[key] for key in others) > tally.total() / 2):
        name, is_numeric = table.names[position], len(others) > 2 and as_number(others[0]) is not None
        raise GenTVError(
            f"{table.source}: the column {name!r} holds {_listed([key for key, _ in tally.most_common()])}, not "
            "pass/fail, safe/unsafe, true/false or 1/0. "
            + (f"Give a threshold, as in --passes-if '`{name}` >= 0', or name" if is_numeric else "Name")
            + " the value that means pass with --pass-value."
        )
    return meanings


def _around(pass_value: str, tally: Counter[str], name: str) -> dict[str, int]:
    """The opposite of a known word fails. Failing that, every other value does, except the signs of an error."""
    wanted = _key(pass_value)
    for family in _WORDS:
        for same, opposite in (family, family[::-1]):
            if wanted in same and any(tally[word] for word in opposite):
                return dict.fromkeys(same, PASS) | dict.fromkeys(opposite, FAIL)
            if wanted in same and not tally[wanted]:
                wanted = next((word for word in same if tally[word]), wanted)
    if not tally[wanted]:
        raise GenTVError(f"no run has {pass_value!r} in {name!r}. Give --pass-value one of {_listed(list(tally))}.")
    return {key: FAIL for key in tally if key not in _NO_VERDICT} | {wanted: PASS}


def _from_condition(table: Table, requirement: Requirement, aside: Counter[str]) -> Verdicts:
    codes, margins = judge_table(table, requirement)
    positions, erred = tuple(map(table.position, requirement.outputs)), table.take(codes == ERROR)
    aside.update(", ".join(map(tidy, row)) for row in zip(*(erred.text(p).to_pylist() for p in positions), strict=True))
    return Verdicts(codes, positions, margins)


def _warn_of_absent_categories(tables: Sequence[Table], condition: Condition) -> None:
    """A misspelt one would give every run the same verdict."""
    for term in comparisons(condition):
        if isinstance(term.right, Text) and term.right.value:
            (name,), wanted = variables(term), term.right.value
            cells = list(dict.fromkeys(c for table in tables for c in distinct_cells(table, table.position(name))[0]))
            if not any(match_category(cell, [wanted]) for cell in cells):
                log.warning(f"No run has {wanted!r} in {name!r}, which holds {_listed(cells)}. Is it misspelt?")


def _report(verdicts: Sequence[Verdicts], how: str, aside: Counter[str]) -> None:
    passes, fails = (sum(int((each.codes == code).sum()) for each in verdicts) for code in (PASS, FAIL))
    counts = ", ".join(f"{count:,} × {repr(cell[:30]) if cell else 'blank'}" for cell, count in aside.most_common(5))
    counts += ", …" if len(aside) > 5 else ""
    if not passes + fails:
        raise GenTVError(f"no row has a verdict ({counts or 'there are no rows'}). Give runs that passed or failed.")
    log.info(f"Verdicts: {how}; {passes:,} runs pass and {fails:,} fail.")
    if aside:
        log.warning(f"Set aside {aside.total():,} row(s) without a verdict: {counts}.")


def _listed(keys: list[str]) -> str:
    return "/".join(repr(key[:30]) if key else "blank" for key in keys[:6]) + ("/…" if len(keys) > 6 else "")
