"""A validator in words."""

import math

from gentv.alignment.english import in_english
from gentv.logic.temporal import formula_text, to_formula
from gentv.validator.assertion import Assertion
from gentv.validator.bounds import interval
from gentv.validator.evidence import stored_sentences
from gentv.validator.file import was_edited
from gentv.validator.validator import Validator

EDITED = (
    "The assertions were edited after learning. Stored confidences, estimates and guarantees describe the learned "
    "ones; measure these with `gentv evaluate`."
)


def if_empty(validator: Validator) -> list[str]:
    if validator.assertions:
        return []
    if "certificate" in validator.provenance or (
        validator.provenance.get("max_missed") and validator.evidence.get("warnings")
    ):
        return ["No assertion could keep the promise that was asked for, so every test is inconclusive."]
    return ["No assertion reached θ, so every test is inconclusive. Add runs, lower --theta, or try another --method."]


def measured(assertion: Assertion) -> str:
    if math.isnan(assertion.confidence):
        return "added by hand, not measured"
    if not assertion.support:
        return f"confidence {assertion.confidence:.1%}"
    low, high = interval(assertion)
    return (
        f"confidence {assertion.confidence:.1%} (95% interval {low:.1%} to {high:.1%}), support {assertion.support:,}"
    )


def over_time(assertion: Assertion, validator: Validator) -> str | None:
    """The ∀t reading, where the condition is about signals and has one."""
    formula = to_formula(assertion.condition, validator.space.signals)
    text = None if formula is None else formula_text(formula, validator.space.signals)
    return text if text and "∀t" in text and text != str(assertion.condition) else None


def headline(validator: Validator) -> str:
    count, origin = len(validator.assertions), validator.provenance
    text = f"{count} assertion{'' if count == 1 else 's'} at θ = {validator.theta:g}"
    if "method" in origin:
        text += f", learned by {origin['method']}"
    return text + (f" from {origin['tests']:,} tests" if isinstance(origin.get("tests"), int) else "")


def as_text(validator: Validator, *, in_full: bool) -> str:
    """The assertions, then what to expect of them. `in_full` adds each one's English and the warnings of learning."""
    lines = [headline(validator) + (":" if validator.assertions else "."), ""]
    for number, assertion in enumerate(validator.assertions, 1):
        details = [over_time(assertion, validator), measured(assertion), validator.comments.get(str(assertion))]
        if in_full:
            details.insert(0, in_english(assertion, validator.space, validator.outcomes))
        lines += [f"{number:3}. {assertion}", *(f"     {line}" for line in details if line), *[""] * in_full]
    closing = if_empty(validator)
    for key in ("warnings", "notes", "estimate", "ranking")[not in_full :]:
        closing += stored_sentences(validator, key)
    closing += [EDITED] if was_edited(validator) else []
    return "\n\n".join(filter(None, ["\n".join(lines).rstrip(), "\n".join(closing)]))
