"""A validator as a C99 function."""

import re

from gentv.logic.conditions import variables
from gentv.logic.domains import Domain
from gentv.validator.core import ValidatorCore
from gentv.validator.export.syntax import Syntax, identifiers

RESERVED = re.findall(
    r"\w+",
    """auto bool case char const default do double enum extern float goto inline int long main register restrict
    short signed sizeof static strcmp struct switch typedef union unsigned void volatile""",
)

_HELPERS = """/* A test validator exported by GenTV, in C99. Do not compile it with -ffast-math. */
#include <math.h>
#include <string.h>

/* A fused multiply-add rounds differently, which matters exactly on a threshold. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#else
#pragma STDC FP_CONTRACT OFF
#endif

#ifndef GENTV_HELPERS
#define GENTV_HELPERS
typedef enum { GENTV_INCONCLUSIVE = 0, GENTV_PASS = 1, GENTV_FAIL = 2 } gentv_verdict;

#define gentv_given(text) ((text) != NULL && (text)[0] != 0)
#define gentv_is(text, name) ((text) != NULL && strcmp(text, name) == 0)
#define gentv_differ(a, b) islessgreater(a, b)
static inline double gentv_finite(double a) { return isfinite(a) ? a : NAN; }
static inline double gentv_divide(double a, double b) { return b != 0 && isfinite(b) ? a / b : NAN; }
static inline int gentv_has_fraction(double a) { return a > -9e15 && a < 9e15 && a != (double)(long long)a; }
#endif

/* NAN or NULL stands for a blank, or for an input that you do not have. Text is UTF-8. */
typedef struct {
"""


def source(validator: ValidatorCore, name: str) -> str:
    space, members = validator.space, identifiers(validator.space.names)
    symbols = {column: _read(f"test->{member}", space.inputs[column]) for column, member in members.items()}
    syntax = Syntax(symbols, "gentv_", ("&&", "||"), ("1", "0"), _category)
    fields = [
        f"{'const char *' if domain.is_text else 'double '}{members[column]}; /* {_literal(column)} */"
        for column, domain in space.inputs.items()
    ]
    refusals = [_outside(symbols[column], domain) for column, domain in space.inputs.items()]
    for constraint in space.constraints:
        if names := variables(constraint.condition):
            present = [f"{'gentv_given' if space.inputs[n].is_text else '!isnan'}({symbols[n]})" for n in names]
            refusals.append(f"{' && '.join(present)} && !({syntax.condition(constraint.condition)})")
    lines = ["int passes = 0, fails = 0;", *(f"if ({each}) return GENTV_INCONCLUSIVE;" for each in refusals)]
    for number, assertion in enumerate(validator.assertions, 1):
        flag = "passes" if assertion.verdict == "pass" else "fails"
        lines.append(f"if ({syntax.condition(assertion.condition)}) {flag} = 1; /* assertion {number} */")
    lines.append("return passes == fails ? GENTV_INCONCLUSIVE : passes ? GENTV_PASS : GENTV_FAIL;")
    struct, body = ("".join(f"    {line}\n" for line in part) for part in (fields, lines))
    return f"{_HELPERS}{struct}}} {name}_test;\n\ngentv_verdict {name}(const {name}_test *test)\n{{\n{body}}}\n"


def _read(member: str, domain: Domain) -> str:
    value = member
    for infinity, stand_in in domain.stand_ins.items():
        value = f"({member} == {'' if infinity > 0 else '-'}INFINITY ? {stand_in!r} : {value})"
    return value


def _literal(text: str) -> str:
    """Safe in a comment too: no quote, backslash, trigraph or comment mark is left."""
    plain = re.compile(r"[A-Za-z0-9 _.,:;()<>=+-]")
    return '"' + "".join(chr(byte) if plain.match(chr(byte)) else f"\\{byte:03o}" for byte in text.encode()) + '"'


def _category(symbol: str, relation: str, value: str) -> str:
    same = f"gentv_is({symbol}, {_literal(value)})"
    return same if relation == "==" else f"(gentv_given({symbol}) && !{same})"


def _outside(symbol: str, domain: Domain) -> str:
    if domain.is_text:
        others = (f"!gentv_is({symbol}, {_literal(str(value))})" for value in domain.values)
        return " && ".join([f"gentv_given({symbol})", *others])
    if domain.kind == "category":
        return " && ".join(f"gentv_differ({symbol}, {float(value)!r})" for value in domain.values)
    whole = f" || gentv_has_fraction({symbol})" if domain.kind == "integer" else ""
    return f"{symbol} < {domain.low!r} || {symbol} > {domain.high!r}{whole}"
