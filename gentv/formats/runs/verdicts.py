"""Each row's verdict, from a column of verdicts or a condition over outputs."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from gentv.data.names import as_number, folded, match_category, words_of
from gentv.data.requirement import ERROR, FAIL, PASS, Requirement
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.formats.readers.table import Table, abridged, log
from gentv.formats.runs.pass_values import Tally, listed, meanings_around, meanings_by_convention
from gentv.formats.tables.codes import distinct_cells
from gentv.formats.tables.outputs import judge_table, output_unit
from gentv.formats.tables.own_columns import own_positions, refuse_own
from gentv.formats.tables.vocabulary import FAMILIES, NO_VERDICT, TRUTHS, verdict_key
from gentv.formats.units import converted
from gentv.logic.conditions import Arithmetic, Comparison, Text, Variable, comparisons, operands, variables, walk
from gentv.logic.temporal.operators import Abs, Formula, Reduction
from gentv.logic.temporal.syntax import parse_formula

_MOST_VERDICT_WORDS = 20
_SIBLINGS = re.compile(
    r"^(req|requirement|check|rule|spec|property|kpi|r#)\b"
    r"|\b(ok|pass(ed)?|fail(ed)?|met|satisfied|violated|verdict|result|check)$"
)
_NAMED_LIKE_A_VERDICT = re.compile(r"(test)?[ _]?(label|verdict|outcome|result|((pass|fail)(ed)?|success)$)")


@dataclass(frozen=True)
class VerdictRule:
    verdict: str | None = None
    pass_value: str | None = None
    passes_if: str | None = None
    fail_value: str | None = None
    """Like `pass_value`, one or several with commas between. Any other that does not pass is then no verdict."""
    units: dict[str, str] = field(default_factory=dict, compare=False)
    """The unit in which `passes_if` means each output. The first file that states one adds it here."""

    def __post_init__(self) -> None:
        if self.verdict is not None and self.passes_if is not None:
            raise GenTVError("both --verdict and --passes-if were given. Give one.")
        for flag, value in (("--pass-value", self.pass_value), ("--fail-value", self.fail_value)):
            if value is not None and self.verdict is None:
                raise GenTVError(f"{flag} needs the column that holds it. Add --verdict COL.")
        if self.fail_value is not None and self.pass_value is None:
            raise GenTVError("--fail-value goes with --pass-value. Name the value that passes too.")

    @property
    def columns(self) -> list[str]:
        """The names that the verdict is read from."""
        return (
            list(variables(parse_formula(self.passes_if))) if self.passes_if else [self.verdict] if self.verdict else []
        )

    def check_units(self) -> None:
        """Once the `units` are known: 30 m/s is not below 100 km/h."""
        for node in walk(parse_formula(self.passes_if)) if self.passes_if else ():
            if not isinstance(node, Comparison | Arithmetic) or node.operator in ("*", "/"):
                continue
            addends = [*_addends(node.left), *_addends(node.right)]
            for first, second in combinations((each for each in addends if isinstance(each, Variable)), 2):
                left, right = self.units.get(first.name), self.units.get(second.name)
                if not left or not right or (same := converted(np.array([0.0, 1.0]), right, left)) is None:
                    continue
                factor, offset = same[1] - same[0], same[0]
                # In a sum, °C beside K may be a difference, or have its 273.15 added.
                if not np.isclose(factor, 1) or (offset and len(addends) == 2 and isinstance(node, Comparison)):
                    scaled = f"{second} * {factor:.10g}" + f" {offset:+.10g}" * bool(offset)
                    place = "on the right" if second is node.right else f"for {second}"
                    raise GenTVError(
                        f"{node} compares {left} with {right}. Write {scaled} {place}, or save both in one unit."
                    )

    def as_dict(self) -> dict[str, str]:
        return {key: value for key, value in vars(self).items() if isinstance(value, str)}


class Verdicts(NamedTuple):
    codes: np.ndarray
    """PASS, FAIL or ERROR for each row."""
    positions: tuple[int, ...]
    """The columns that they came from."""
    margins: np.ndarray
    how: str = ""
    """The reading, in words."""
    is_column: bool = False
    """Whether they stood in a column, rather than following from a condition."""

    def take(self, kept: np.ndarray) -> "Verdicts":
        return self._replace(codes=self.codes[kept], margins=self.margins[kept])


def read_verdicts(tables: Sequence[Table], rule: VerdictRule, space: InputSpace | None = None) -> list[Verdicts]:
    first = tables[0]
    if rule.passes_if is not None:
        return _from_condition(tables, rule.passes_if, rule.units, space)
    if (name := first.verdict if rule.verdict is None else rule.verdict) is not None:
        return _from_column(tables, name, rule)
    own = own_positions(first)
    likely = [name for at, name in enumerate(first.names) if at not in own and holds_verdicts(first, at)]
    raise GenTVError(
        "nothing says which runs passed. Give --verdict COL"
        + (f" (perhaps {' or '.join(map(repr, likely))})" if likely else "")
        + ' or --passes-if "Robustness >= 0".'
    )


def _addends(node: Any) -> list[Any]:
    """The parts of an expression that have its unit. One with a factor stays whole, as that may convert it."""
    is_sum = isinstance(node, Arithmetic) and node.operator in "+-"
    if is_sum or isinstance(node, Abs | Reduction):
        return [addend for each in operands(node) for addend in _addends(each)]
    return [node]


def report_verdicts(tables: Sequence[Table], verdicts: Sequence[Verdicts]) -> None:
    """Once each row is a run."""
    aside: Counter[str] = Counter()
    for table, (codes, positions, *_) in zip(tables, verdicts, strict=True):
        erred = table.take(codes == ERROR)
        rows = zip(*(erred.text(position).to_pylist() for position in positions), strict=True)
        aside.update(", ".join(map(folded, row)) for row in rows)
    passes, fails = (sum(int((each.codes == code).sum()) for each in verdicts) for code in (PASS, FAIL))
    counts = abridged((f"{count:,} × {listed([cell])}" for cell, count in aside.most_common()), 5)
    if not passes + fails:
        raise GenTVError(f"no row has a verdict ({counts or 'there are no rows'}). Give runs that passed or failed.")
    log.info(f"Verdicts: {verdicts[0].how}; {passes:,} runs pass and {fails:,} fail.")
    if aside:
        is_column = verdicts[0].is_column
        remedy = (
            " If some of these are failures, list all that are in --fail-value." if is_column and any(aside) else ""
        )
        log.warning(f"Set aside {aside.total():,} row(s) without a verdict: {counts}.{remedy}")


def holds_verdicts(table: Table, position: int, judged: Sequence[int] = ()) -> bool:
    """Is this a column of verdicts, by its words, its name, or its likeness to the `judged` verdicts?"""
    given, name = _words_in(table, position), table.names[position]
    if not given:
        return False
    is_named = bool(_NAMED_LIKE_A_VERDICT.match(folded(name)))
    for other in judged:
        if not (theirs := _words_in(table, other)) or len(theirs) > 5:
            continue
        is_named |= _stem(name) == _stem(table.names[other])
        is_code = all(word in TRUTHS[0] + TRUTHS[1] or as_number(word) is not None for word in given)
        if len(given) > 1 and given <= theirs and (is_named or not is_code):
            return True
    # A sensor may be `ok` or `failed` by design, so of that family only the usual pairs count without a name.
    usual = ((("pass", "passed"), ("fail", "failed")), (("ok",), ("nok", "notok")), *FAMILIES[1:2], *FAMILIES[3:])
    return any(given <= {*passing, *failing} for passing, failing in (FAMILIES if is_named else usual))


def _stem(name: str) -> str:
    """The same for R1 and R2, req_gap and req_stop, or gap_ok and stop_ok; but not for is_safe and is_night."""
    words = re.sub(r"\d+", "#", words_of(name))
    return found[0] if (found := _SIBLINGS.search(words)) else words


def _words_in(table: Table, position: int) -> set[str]:
    cells = distinct_cells(table, position)[0]
    return set(map(verdict_key, cells)) - NO_VERDICT if len(cells) <= _MOST_VERDICT_WORDS else set()


def _from_column(tables: Sequence[Table], name: str, rule: VerdictRule) -> list[Verdicts]:
    positions = [table.position(name) for table in tables]
    for table, position in zip(tables, positions, strict=True):
        table.check_calculated(position)
        refuse_own(table, [position], "a verdict")
    columns = [distinct_cells(table, position) for table, position in zip(tables, positions, strict=True)]
    tally, title = Tally(columns), tables[0].names[positions[0]]
    if rule.pass_value is None:
        meanings = meanings_by_convention([Tally([each]) for each in columns], title, [t.source for t in tables])
    else:
        meanings = meanings_around(rule.pass_value, rule.fail_value, tally, name)
    read = {code: sorted(key for key in tally.counts if meanings.get(key) == code) for code in (PASS, FAIL)}
    sides = (f"{tally.listed(read[code])} as {word}" for code, word in ((PASS, "pass"), (FAIL, "fail")) if read[code])
    how = f"read {', '.join(sides) or 'nothing'} in {name!r}"
    codes = [np.array([meanings.get(verdict_key(c), ERROR) for c in cells], np.int8)[rows] for cells, rows in columns]
    return [
        Verdicts(each, (at,), np.full(len(each), np.nan), how, True) for each, at in zip(codes, positions, strict=True)
    ]


def _from_condition(
    tables: Sequence[Table], passes_if: str, units: dict[str, str], space: InputSpace | None
) -> list[Verdicts]:
    condition = parse_formula(passes_if)
    if not variables(condition):
        raise GenTVError(f"--passes-if {passes_if!r} names no column. Put backticks round a name like `2nd gap`.")
    requirement, first = Requirement("passes_if", condition, space=space), tables[0]
    for name in (name for name, texts in requirement.outputs.items() if not texts and name not in units):
        stated = (table.unit(table.position(name)) for table in tables)
        if unit := output_unit(first, first.position(name), name) or next(filter(None, stated), ""):
            units[name] = unit
    if percentages := [name for name, unit in units.items() if unit == "%"]:
        log.warning(f"{listed(percentages)} holds percentages. In --passes-if, write 30 for 30%, and not 0.3.")
    how = f"a run passes if {condition}" + "".join(f", with {name} in {unit}" for name, unit in units.items())
    verdicts = []
    for table in tables:
        codes, margins = judge_table(table, requirement, units)
        verdicts.append(Verdicts(codes, tuple(map(table.position, requirement.outputs)), margins, how))
    texts = (name for name, compared in requirement.outputs.items() if compared)
    cells = {name: [c for table in tables for c in distinct_cells(table, table.position(name))[0]] for name in texts}
    warn_of_absent_categories(condition, cells)
    return verdicts


def warn_of_absent_categories(condition: Formula, seen: Mapping[str, Iterable[str]]) -> None:
    """A misspelt one would give every run the same verdict."""
    for term in comparisons(condition):
        if isinstance(term.right, Text) and term.right.value:
            (name,), wanted = variables(term), term.right.value
            cells = list(dict.fromkeys(seen[name]))
            if cells and not any(match_category(cell, [wanted]) for cell in cells):
                log.warning(f"No run has {wanted!r} in {name!r}, which holds {listed(cells)}. Is it misspelt?")
