"""An assertion in English that says exactly what its condition says."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from gentv.data.aggregates import may_be_empty, source_of, value_if_empty
from gentv.data.flattening import flat_space, scope_of
from gentv.data.space import InputSpace
from gentv.english.notation import readable
from gentv.english.phrases import listing, period
from gentv.english.plain import PlainNouns
from gentv.english.predicates import RELATION_WORDS, Bound, all_hold, is_named, one_of
from gentv.english.quantities import Nouns, Quantity
from gentv.logic.algebra.shapes import summands
from gentv.logic.conditions import (
    FALSE,
    MIRRORED,
    RELATIONS,
    TRUE,
    Aggregate,
    And,
    Comparison,
    Condition,
    Constant,
    Text,
    Variable,
    aggregates_in,
    comparisons,
    variables,
)
from gentv.logic.control_points import ForAll, Formula, Junction, Span, to_formula
from gentv.validator.assertion import Assertion, Candidate
from gentv.validator.naming import with_names
from gentv.validator.validator import Validator

_PLAIN_OUTCOMES = {"pass": "the test passes", "fail": "the test fails"}
_BETWEEN_QUANTITIES = RELATION_WORDS | {"==": "equal to", "!=": "different from"}
_AGGREGATE_WORDS = {"sum": "sum", "mean": "mean", "max": "largest value", "min": "smallest value"}
_AGGREGATE_WORDS |= {"first": "first value", "last": "last value"}
_LONGEST_SENTENCE = 200
"""In characters: about two lines. A longer one is easier to follow as a list."""


@dataclass(frozen=True)
class _Clause:
    text: str
    span: Span | None = None


@dataclass(frozen=True)
class _Compound:
    connective: str
    parts: tuple["_Clause | _Compound", ...]


def in_english(
    assertion: Assertion | Candidate, space: InputSpace, outcomes: Mapping[str, str], *, plain: bool = False
) -> str:
    """One sentence that stands on its own. Inputs that the glossary leaves out go by their names.

    `outcomes` says what "pass" and "fail" mean. With `plain`, powers, products and ratios read as people say them.
    """
    space = worded(flat_space(space, aggregates_in([assertion.condition])))
    return _sentence(assertion.condition, _outcome(assertion, outcomes), PlainNouns(space) if plain else Nouns(space))


def in_named_english(assertion: Assertion, validator: Validator) -> list[str]:
    """For a reader who has seen the validator's quantities defined: a sentence, or a lead and a list of clauses."""
    nouns, outcome = PlainNouns(worded(validator.flat), validator.quantities), _outcome(assertion, validator.outcomes)
    condition = with_names(assertion.condition, validator.quantities)
    sentence = _sentence(condition, outcome, nouns)
    tree = _arranged(_timed(condition, nouns.space), nouns) if len(sentence) > _LONGEST_SENTENCE else None
    if not isinstance(tree, _Compound):
        return [sentence]
    lead = f"If {'all of these hold' if tree.connective == 'and' else 'any of these holds'}, then {outcome}:"
    return [lead, *map(_text, tree.parts)]


def facets(assertion: Assertion | Candidate, space: InputSpace, outcomes: Mapping[str, str]) -> tuple[str, ...]:
    """For searching, not for reading: a sentence on each input that is bounded by itself, if there is more to say."""
    signals = {point: signal.name for signal in space.signals for point in signal.points}
    first: dict[str, Comparison] = {}
    for term in comparisons(assertion.condition):
        if len(names := variables(term)) == 1:
            first.setdefault(signals.get(names[0], names[0]), term)
    if len({signals.get(name, name) for name in variables(assertion.condition)}) < 2:
        return ()
    return tuple(in_english(Candidate(term, assertion.verdict), space, outcomes) for term in first.values())


def worded(flat: InputSpace) -> InputSpace:
    """With a meaning for each aggregate, such as `the sum of cost divided by period over the tasks`."""
    entries = dict(flat.glossary.entries)
    for name in (name for name in flat.names if isinstance(name, Aggregate)):
        entries[name] = replace(entries[name], meaning=_aggregate_noun(name, flat))
    return replace(flat, glossary=replace(flat.glossary, entries=entries))


def _aggregate_noun(aggregate: Aggregate, flat: InputSpace) -> str:
    assert flat.declared is not None
    value, elements, is_path = _parts_of(aggregate, flat)
    if aggregate.function == "count":
        return f"the number of {'points of the ' * is_path}{elements}"
    among = "along" if is_path else "over" if aggregate.function in ("sum", "mean") else "among"
    measured = f"({value.words.meaning})" if len(summands(aggregate.expression)) > 1 else value.words.meaning
    noun = f"the {_AGGREGATE_WORDS[aggregate.function]} of {measured} {among} the {elements}"
    empty = value_if_empty(aggregate, flat.declared.inputs)
    # A path always has points, and a sum of nothing needs no remark.
    is_open = may_be_empty(aggregate, flat.declared.inputs) and (not is_path or aggregate.condition != TRUE)
    return noun + (f" ({readable(empty)} if there is none)" if is_open and among != "over" and empty == empty else "")


def _parts_of(aggregate: Aggregate, flat: InputSpace) -> tuple[Quantity, str, bool]:
    """What is measured of each element, which elements count, and whether they are the points of a path."""
    nouns = PlainNouns(scope_of(aggregate, flat))
    is_path = nouns.space.inputs[aggregate.source].kind == "path"
    elements = (nouns.space.glossary.entries[aggregate.source].meaning or aggregate.source).removeprefix("the ")
    if (condition := aggregate.condition) != TRUE:
        text, fields = (
            _text(_arranged(_timed(condition, nouns.space), nouns)),
            source_of(aggregate, nouns.space.inputs).fields,
        )
        is_own = (
            isinstance(condition, Comparison) and isinstance(condition.left, Variable) and condition.left.name in fields
        )
        elements += f" whose {text.removeprefix('the ')}" if is_own and not is_path else f" (only where {text})"
    return nouns.subject(aggregate.expression), elements, is_path


def _quantified(term: Comparison, flat: InputSpace) -> str | None:
    """A bound on a maximum or a minimum, as `… for at least one of the cars` or `… everywhere along the road`."""
    name, bound = term.left.name if isinstance(term.left, Variable) else "", _bound(term)
    if not isinstance(name, Aggregate) or name.function not in ("max", "min") or term.operator[0] not in "<>":
        return None
    assert flat.declared is not None
    is_for_all = (name.function == "max") == (term.operator[0] == "<")
    # With no element, "for each" is true and "for at least one" is false. The term has to agree.
    if RELATIONS[term.operator](value_if_empty(name, flat.declared.inputs), bound.value) != is_for_all:
        return None
    value, elements, is_path = _parts_of(name, flat)
    words = (("for at least one of", "for each of"), ("somewhere along", "everywhere along"))[is_path][is_for_all]
    return f"{value.words.meaning} is {all_hold(value, [bound])} {words} the {elements}"


def _outcome(assertion: Assertion | Candidate, outcomes: Mapping[str, str]) -> str:
    outcome = " ".join(outcomes.get(assertion.verdict, "").split()).rstrip(".")
    return outcome or _PLAIN_OUTCOMES[assertion.verdict]


def _sentence(condition: Condition, outcome: str, nouns: Nouns) -> str:
    if condition == TRUE:
        return f"Whatever the inputs are, {outcome}."
    if condition == FALSE:
        return f"No inputs are known for which {outcome}."
    tree = _arranged(_timed(condition, nouns.space), nouns)
    if isinstance(tree, _Compound) and tree.connective == "or":
        return f"If {', or if '.join(_text(part) for part in tree.parts)}, then {outcome}."
    return f"If {_text(tree)}, then {outcome}."


def _timed(condition: Condition, space: InputSpace) -> Formula:
    """The ∀t reading of as much of the condition as has one. The rest stays over control points."""
    if formula := to_formula(condition, space.signals):
        return formula
    if isinstance(condition, Comparison):
        return condition
    if not isinstance(condition, And):
        return Junction("or", tuple(_timed(term, space) for term in condition.terms))
    readable = tuple(term for term in condition.terms if to_formula(term, space.signals))
    rest = (_timed(term, space) for term in condition.terms if term not in readable)
    return Junction("and", (_timed(And(readable), space), *rest))


def _arranged(formula: Formula, nouns: Nouns) -> _Clause | _Compound:
    """The formula as clauses, with the bounds on one quantity over one period gathered into one clause."""
    connective = formula.connective if isinstance(formula, Junction) else "and"
    gathered: dict[object, list[tuple[Comparison, Span | None]]] = {}
    compounds = []
    for at, term in enumerate(_terms(formula, connective)):
        if isinstance(term, Junction):
            compounds.append(_arranged(term, nouns))
            continue
        comparison, span = term
        if isinstance(comparison.left, Constant) and not isinstance(comparison.right, Text | Constant):
            comparison = Comparison(MIRRORED[comparison.operator], comparison.right, comparison.left)
        # "Either A or B throughout" would allow a change from A to B, which "A throughout, or B throughout" does not.
        joins = _is_bound(comparison) and (connective == "and" or (span is None and _is_choice(comparison, nouns)))
        gathered.setdefault((comparison.left, span) if joins else at, []).append((comparison, span))
    clauses = [
        _Clause(_clause([comparison for comparison, _ in terms], connective, nouns), terms[0][1])
        for terms in gathered.values()
    ]
    parts = (*_in_order(clauses, merge=connective == "and"), *compounds)
    if not parts:
        return _Clause("anything is the case" if connective == "and" else "the impossible happens")
    return parts[0] if len(parts) == 1 else _Compound(connective, parts)


def _in_order(clauses: Sequence[_Clause], *, merge: bool) -> list[_Clause]:
    """Those with no time go first, where no period can seem to cover them, and the rest by time.

    With `merge`, adjoining periods of which the same is said become one: `> 0.4` and `>= 1` can both read "engaged".
    """
    timed: list[_Clause] = []
    for text, span in sorted(((each.text, each.span) for each in clauses if each.span), key=lambda each: each[1]):
        at = next((i for i, c in enumerate(timed) if c.text == text and c.span and c.span.end == span.start), None)
        if merge and at is not None and (before := timed[at].span):
            timed[at] = _Clause(text, Span(before.start, span.end, span.closed))
        else:
            timed.append(_Clause(text, span))
    return [each for each in clauses if not each.span] + timed


def _terms(formula: Formula, connective: str) -> list[Junction | tuple[Comparison, Span | None]]:
    """What `connective` joins in the formula. ∀t distributes over its body, which is a conjunction."""
    if isinstance(formula, Comparison):
        return [(formula, None)]
    if isinstance(formula, ForAll):
        if isinstance(formula.body, Comparison):
            return [(formula.body, formula.span)]
        formula = Junction("and", tuple(ForAll(formula.span, term) for term in formula.body.terms))
    if formula.connective != connective:
        return [formula]
    return [term for part in formula.terms for term in _terms(part, connective)]


def _is_bound(comparison: Comparison) -> bool:
    return isinstance(comparison.right, Constant | Text)


def _is_choice(comparison: Comparison, nouns: Nouns) -> bool:
    return comparison.operator == "==" and is_named(nouns.subject(comparison.left), [_bound(comparison).value])


def _bound(comparison: Comparison) -> Bound:
    assert isinstance(comparison.right, Constant | Text)
    return Bound(comparison.operator, comparison.right.value)


def _clause(terms: Sequence[Comparison], connective: str, nouns: Nouns) -> str:
    first = terms[0]
    if not isinstance(first.right, Constant | Text):
        left, right = nouns.compared(first.left, first.right)
        return f"{left} is {_BETWEEN_QUANTITIES[first.operator]} {right}"
    if len(terms) == 1 and (quantified := _quantified(first, nouns.space)):
        return quantified
    subject, bounds = nouns.subject(first.left), [_bound(comparison) for comparison in terms]
    if connective == "or" and len(bounds) > 1:
        return f"{subject.words.meaning} is {one_of(subject, [bound.value for bound in bounds])}"
    return f"{subject.words.meaning} is {all_hold(subject, bounds)}"


def _text(tree: _Clause | _Compound) -> str:
    if isinstance(tree, _Clause):
        return f"{tree.text} {period(tree.span)}" if tree.span else tree.text
    texts = []
    for before, part in zip((None, *tree.parts), tree.parts, strict=False):
        if isinstance(part, _Compound):
            texts.append(_text(part) if (tree.connective, part.connective) == ("and", "or") else f"({_text(part)})")
        elif part.span and isinstance(before, _Clause) and before.span == part.span:
            texts.append(f"{part.text} {'over the same period' if part.span.start < part.span.end else 'at that time'}")
        else:
            texts.append(_text(part))
    if tree.connective == "or":
        return "either " + " or ".join(texts)
    is_long = len(texts) > 2 or any(re.search(" (and|n?or|but|until) ", text) for text in texts)
    return listing(texts, comma=is_long)
