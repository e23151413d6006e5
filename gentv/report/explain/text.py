"""A validator in words."""

import math
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from gentv.english.translation import in_named_english
from gentv.learning.remarks import percent
from gentv.logic.conditions import TRUE
from gentv.logic.control_points import formula_text, to_formula
from gentv.report.explain.names import as_shown
from gentv.report.explain.slide import Definition, Table, definitions, named_condition, table_of, units_note
from gentv.validator.assertion import Assertion
from gentv.validator.bounds import interval, share_text
from gentv.validator.evidence import stored_sentences
from gentv.validator.naming import with_names
from gentv.validator.storage import was_edited
from gentv.validator.validator import Validator

EDITED = (
    "The assertions were edited after learning. Stored confidences, estimates and guarantees describe the learned "
    "ones; measure these with `gentv evaluate`."
)


def if_empty(validator: Validator) -> list[str]:
    """Only what the file shows to be so: an assertion that reaches θ on the training runs may still be refused."""
    if validator.assertions:
        return []
    origin, theta = validator.provenance, f"θ = {validator.theta:g}"
    if was_edited(validator) or "method" not in origin:
        return ["This validator has no assertions, so every test is inconclusive."]
    if "certificate" in origin:
        found = f"No assertion could be certified at {theta}"
    elif isinstance(cap := origin.get("max_missed"), int | float) and cap < 1:
        found = (
            f"No assertions were found that these runs support at {theta} while missing at most "
            f"{percent(cap)} of the failing tests"
        )
    else:
        found = f"No assertion was found that these runs support at {theta}"
    explained = bool(stored_sentences(validator, "warnings"))
    remedy = "The warning says more." if explained else "Add runs, lower --theta, or try another --method."
    ranking = " `gentv check --rank` still orders tests by their risk." * (validator.risk_model is not None)
    return [f"{found}, so every test is inconclusive. {remedy}{ranking}"]


def measured(assertion: Assertion) -> str:
    if math.isnan(assertion.confidence):
        return "added by hand, not measured"
    if not assertion.support:
        return f"confidence {share_text(assertion.confidence)}"
    low, high = map(share_text, interval(assertion))
    return (
        f"confidence {share_text(assertion.confidence)} (95% interval {low} to {high}), support {assertion.support:,}"
    )


def over_time(assertion: Assertion, validator: Validator) -> str | None:
    """The ∀t reading, where the condition is about signals and has one."""
    formula = to_formula(with_names(assertion.condition, validator.quantities), validator.space.signals)
    text = None if formula is None else formula_text(formula, validator.space.signals)
    return text if text and "∀t" in text and text != str(assertion.condition) else None


def headline(validator: Validator) -> str:
    count, origin = len(validator.assertions), validator.provenance
    text = f"{count} assertion{'' if count == 1 else 's'} at θ = {validator.theta:g}"
    if "method" in origin:
        text += f", learned by {origin['method']}"
    return text + (f" from {origin['tests']:,} tests" if isinstance(origin.get("tests"), int) else "")


def plotted_tests(validator: Validator, plotted: int, kept: int) -> str:
    """Which of the `kept` tests of the file a picture shows, in words that agree with the headline."""
    learned = validator.provenance.get("tests")
    some = f"{plotted} of " * (plotted < kept)
    if not isinstance(learned, int) or kept == learned:
        return f"{some}the {kept} training tests"
    # A campaign goes on executing tests after it has learned, and a file keeps only so many.
    return (
        f"{some}{kept} executed tests (it learned from {learned:,})"
        if kept > learned
        else f"{some}{kept} sampled tests"
    )


def subject(validator: Validator) -> dict[str, str]:
    """The system and the requirement, as far as the file names them."""
    origin = validator.provenance
    rule = origin["verdicts"] if isinstance(origin.get("verdicts"), Mapping) else {}
    passing = f"a run passes if {rule['passes_if']}" if "passes_if" in rule else ""
    if "verdict" in rule:
        passing = f"the column “{rule['verdict']}” of the runs says which passed"
        passing += f" (by the value {rule['pass_value']})" if "pass_value" in rule else ""
    requirement = ": ".join(filter(None, [_words(origin.get("requirement")), passing]))
    facts = {"System": _words(origin.get("system")), "Requirement": requirement}
    facts["It applies if"] = "" if validator.applies_if == TRUE else f"{validator.applies_if}; any other test is n/a"
    facts |= {f"“{verdict}” means": words for verdict, words in validator.outcomes.items()}
    return {key: words for key, words in facts.items() if words}


def as_text(validator: Validator, *, in_full: bool) -> str:
    """The slide, the assertions, then what to expect. `in_full` adds the English and the warnings of learning."""
    blocks = [[headline(validator) + "." + " A test that meets none is inconclusive." * bool(validator.assertions)]]
    if in_full:
        blocks.append([f"{key}: {words}" for key, words in subject(validator).items()])
    shown = as_shown(validator)
    blocks += [_defined(each, in_full) for each in definitions(shown)]
    table, units = table_of(shown), units_note(validator)
    blocks.append((_tabulated(table) if table else []) + [f"  ({units})"] * bool(units))
    listed = []
    for number, (stored, assertion) in enumerate(zip(validator.assertions, shown.assertions, strict=True), 1):
        details = [over_time(assertion, shown), measured(assertion), validator.comments.get(str(stored))]
        if in_full:
            lead, *clauses = in_named_english(assertion, shown)
            details[:0] = [lead, *(f"  - {clause}" for clause in clauses)]
        listed.append(f"{number:3}. {named_condition(assertion, shown)} ⇒ {assertion.verdict}")
        listed += [f"     {line}" for line in details if line] + [""] * in_full
    closing = [EDITED] * was_edited(validator) + if_empty(validator)
    for key in ("warnings", "estimate", "notes", "ranking")[not in_full :]:
        closing += stored_sentences(validator, key)
    return "\n\n".join("\n".join(block).rstrip() for block in [*blocks, listed, closing] if block)


def _words(entry: object) -> str:
    return ", ".join(str(each) for each in entry.values() if each) if isinstance(entry, Mapping) else str(entry or "")


def _defined(quantity: Definition, in_full: bool) -> list[str]:
    if not quantity.points:
        line = f"  {quantity.name} = {quantity.formula}" + (f"   ({quantity.unit})" if quantity.unit else "")
        return [line, *([f"  {quantity.english}"] if in_full and quantity.english else [])]
    rows = [[*each[:3], "" if each.influence is None else f"{each.influence:.0%}"] for each in quantity.points]
    grid = _aligned([["input", "points", "", "influence"], *rows])
    return [f"  {quantity.name} = {quantity.formula}", *(f"  {line}" for line in grid)]


def _tabulated(table: Table) -> list[str]:
    lines = [[*table.inputs, "passes", "fails"]]
    for labels, *cells in table.rows:
        columns = [[cell[0], *(f"or {each}" for each in cell[1:])] if cell else ["–"] for cell in cells]
        lines += map(list, zip_longest(*([label] for label in labels), *columns, fillvalue=""))
    return _aligned(lines)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "    ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
