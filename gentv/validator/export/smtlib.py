"""A validator as SMT-LIB 2 definitions, over exact numbers."""

from gentv.data.runs import VERDICTS
from gentv.errors import GenTVError
from gentv.logic.algebra.smt import Encoder
from gentv.logic.conditions import TRUE, all_of, any_of, variables
from gentv.validator.consistency.conflicts import where_present
from gentv.validator.core import ValidatorCore
from gentv.validator.export.syntax import identifiers

RESERVED = ("in",)


def source(validator: ValidatorCore, name: str) -> str:
    space, symbols = validator.flat, identifiers(validator.flat.names)
    lines = [
        "; A test validator exported by GenTV. It asserts nothing: add your question and (check-sat).",
        f"; {name}_pass and {name}_fail say where each verdict is given. A category is its position in the list.",
    ]
    if not validator.space.is_flat:
        lines.append(
            "; An aggregate of a list is a constant of its own. A term on an input that a test lacks is false."
        )
    if not set(variables(validator.applies_if)) <= set(space.names):
        raise GenTVError(f"SMT-LIB has no free text, which {validator.applies_if} reads. Export to Python or C.")
    terms = {}
    for column, domain in space.inputs.items():
        is_whole = domain.kind == "integer"
        terms[column] = f"(to_real {symbols[column]})" if is_whole else symbols[column]
        remark = f"{column!a}: {list(domain.values)!a}" if domain.is_text else ascii(column)
        remark += "".join(f"; for {infinity}, give {end!r}" for infinity, end in domain.stand_ins.items())
        lines.append(f"(declare-const {symbols[column]} {'Int' if is_whole else 'Real'}) ; {remark}")
    encoder = Encoder(space.inputs, terms)
    limits = list(map(encoder.within_domain, space.names))
    for constraint in (each.condition for each in space.constraints):
        given = where_present(all_of(space.whens.get(each, TRUE) for each in variables(constraint)), space)
        limit = encoder.condition(constraint)
        limits.append(limit if given == TRUE else f"(=> {encoder.condition(given)} {limit})")
    limits += [encoder.condition(where_present(validator.applies_if, space))] * (validator.applies_if != TRUE)
    lines.append(f"(define-fun {name}_space () Bool (and true\n  " + "\n  ".join(limits) + "))")
    for verdict in VERDICTS:
        met = any_of(each.condition for each in validator.assertions if each.verdict == verdict)
        lines.append(f"(define-fun {name}_meets_{verdict} () Bool\n  {encoder.condition(where_present(met, space))})")
    for verdict, other in (VERDICTS, VERDICTS[::-1]):
        alone = f"(and {name}_space {name}_meets_{verdict} (not {name}_meets_{other}))"
        lines.append(f"(define-fun {name}_{verdict} () Bool {alone})")
    return "\n".join(lines) + "\n"
