"""A validator as SMT-LIB 2 definitions, over exact numbers."""

from gentv.data.runs import VERDICTS
from gentv.logic.algebra.smt import Encoder
from gentv.logic.conditions import any_of
from gentv.validator.core import ValidatorCore
from gentv.validator.export.syntax import identifiers

RESERVED = ("in",)


def source(validator: ValidatorCore, name: str) -> str:
    space, symbols = validator.space, identifiers(validator.space.names)
    lines = [
        "; A test validator exported by GenTV. It asserts nothing: add your question and (check-sat).",
        f"; {name}_pass and {name}_fail say where each verdict is given. A category is its position in the list.",
    ]
    terms = {}
    for column, domain in space.inputs.items():
        is_whole = domain.kind == "integer"
        terms[column] = f"(to_real {symbols[column]})" if is_whole else symbols[column]
        remark = f"{column!a}: {list(domain.values)!a}" if domain.is_text else ascii(column)
        remark += "".join(f"; for {infinity}, give {end!r}" for infinity, end in domain.stand_ins.items())
        lines.append(f"(declare-const {symbols[column]} {'Int' if is_whole else 'Real'}) ; {remark}")
    encoder = Encoder(space.inputs, terms)
    limits = [*map(encoder.within_domain, space.names), *(encoder.condition(c.condition) for c in space.constraints)]
    lines.append(f"(define-fun {name}_space () Bool (and true\n  " + "\n  ".join(limits) + "))")
    for verdict in VERDICTS:
        met = any_of(each.condition for each in validator.assertions if each.verdict == verdict)
        lines.append(f"(define-fun {name}_meets_{verdict} () Bool\n  {encoder.condition(met)})")
    for verdict, other in (VERDICTS, VERDICTS[::-1]):
        given = f"(and {name}_space {name}_meets_{verdict} (not {name}_meets_{other}))"
        lines.append(f"(define-fun {name}_{verdict} () Bool {given})")
    return "\n".join(lines) + "\n"
