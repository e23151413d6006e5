"""A validator as a C99 function."""

import re
from collections.abc import Mapping
from dataclasses import replace

from gentv.data.aggregates import Compound, source_of, value_if_empty
from gentv.data.lists import ListDomain
from gentv.data.space import InputSpace
from gentv.logic.conditions import TRUE, Aggregate
from gentv.logic.domains import Domain, Domains
from gentv.validator.core import ValidatorCore
from gentv.validator.export.syntax import Syntax, conditions_of, identifiers, reading_order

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
"""
_LIST_HELPERS = """
#ifndef GENTV_LIST_HELPERS
#define GENTV_LIST_HELPERS /* These need the linker's -lm. */
typedef struct { double count, sum, mean, max, min, first, last; int undefined; } gentv_totals;

static inline void gentv_add(gentv_totals *totals, double value)
{
    if (!totals->count++) totals->max = totals->min = totals->first = value;
    if (value > totals->max) totals->max = value;
    if (value < totals->min) totals->min = value;
    totals->sum += value;
    totals->mean = totals->sum / totals->count;
    totals->last = value;
    totals->undefined |= !isfinite(value);
}

/* One field of the element `at` against the others. `first` is the first element's, and elements are `size` apart. */
#define gentv_field(at) (*(const double *)((const char *)first + (size_t)(at) * size))
static inline double gentv_rise(const double *first, size_t size, int length, int at)
{
    return at && at < length ? gentv_field(at) - gentv_field(at - 1) : NAN;
}

static inline double gentv_total(const double *first, size_t size, int length, int at)
{
    double total = 0;
    for (int other = 0; other <= at && other < length; other++) total += gentv_field(other);
    return total;
}

static inline double gentv_spacing(const double *first, size_t size, int length, int at)
{
    double least = NAN;
    for (int other = 0; other < length; other++)
        if (other != at) least = fmin(least, fabs(gentv_field(at) - gentv_field(other)));
    return least;
}

typedef struct { double x, y; } gentv_point;
typedef struct {
    double in_step, in_distance, in_displacement, in_turn, in_signed_turn, in_curvature, in_signed_curvature;
    double in_curvature_change, in_x, in_y, in_heading;
} gentv_place;

static inline double gentv_norm(double x, double y) { return sqrt(x * x + y * y); }

/* From the place at the point before, to that at this one. */
static inline void gentv_advance(gentv_place *place, const gentv_point *path, int length, int at)
{
    const double x = path[at].x, y = path[at].y, before = at ? place->in_signed_curvature : NAN;
    const double dx = at ? x - path[at - 1].x : NAN, dy = at ? y - path[at - 1].y : NAN;
    const double next_dx = at + 1 < length ? path[at + 1].x - x : NAN;
    const double next_dy = at + 1 < length ? path[at + 1].y - y : NAN;
    place->in_step = gentv_norm(dx, dy);
    place->in_distance = at ? place->in_distance + place->in_step : 0;
    place->in_displacement = gentv_norm(x - path[0].x, y - path[0].y);
    place->in_signed_turn = atan2(dx * next_dy - dy * next_dx, dx * next_dx + dy * next_dy);
    place->in_turn = fabs(place->in_signed_turn);
    place->in_signed_curvature = gentv_divide(2 * place->in_signed_turn, place->in_step + gentv_norm(next_dx, next_dy));
    place->in_curvature = fabs(place->in_signed_curvature);
    place->in_curvature_change = fabs(place->in_signed_curvature - before);
    place->in_x = x;
    place->in_y = y;
    place->in_heading = atan2(dy, dx);
}
#endif
"""
_GIVE_UP = "return GENTV_INCONCLUSIVE;"


def source(validator: ValidatorCore, name: str) -> str:
    space, order = validator.space, reading_order(validator.space, conditions_of(validator))
    symbols = identifiers([*space.names, *(each for each in order if isinstance(each, Aggregate))])
    syntax = Syntax(symbols, "gentv_", ("&&", "||"), ("1", "0"), _category, _given)
    lines = ["int passes = 0, fails = 0;"]
    for column in order:
        symbol = symbols[column]
        if isinstance(column, Aggregate):
            lines += _aggregate(column, space, syntax, name)
        elif isinstance(domain := space.inputs[column], Compound):
            has = f"test->{symbol}.elements != NULL && ({syntax.condition(space.whens.get(column, TRUE))})"
            faulty = replace(syntax, symbols=_fields(symbol, domain)).faulty(domain, "!")
            lines.append(f"const int {symbol} = {has} ? test->{symbol}.length : -1;")
            lines.append(f"if ({symbol} >= 0 && ({symbol} < {domain.low:g} || {symbol} > {domain.high:g})) {_GIVE_UP}")
            lines += _for_each(symbol, domain, syntax, name, f"if ({faulty}) {_GIVE_UP}")
        elif domain.kind != "text" or domain.values or column in validator.needed:
            lines.append(f"{_type(domain)}{symbol} = {_value(column, f'test->{symbol}', space, syntax)};")
            lines += [f"if ({_outside(symbol, domain)}) {_GIVE_UP}"] * (domain.kind != "text" or bool(domain.values))
    lines += [f"if ({each}) {_GIVE_UP}" for each in syntax.broken_constraints(space, "!")]
    if validator.applies_if != TRUE:
        lines.append(f"if (!({syntax.condition(validator.applies_if)})) return GENTV_NOT_APPLICABLE;")
    for number, assertion in enumerate(validator.assertions, 1):
        flag = "passes" if assertion.verdict == "pass" else "fails"
        lines.append(f"if ({syntax.condition(assertion.condition)}) {flag} = 1; /* assertion {number} */")
    lines.append("return passes == fails ? GENTV_INCONCLUSIVE : passes ? GENTV_PASS : GENTV_FAIL;")
    body = "".join(f"    {line}\n" for line in lines)
    return f"{_types(validator, symbols, name)}\ngentv_verdict {name}(const {name}_test *test)\n{{\n{body}}}\n"


def _types(validator: ValidatorCore, symbols: Mapping[str, str], name: str) -> str:
    inputs = validator.space.inputs
    has_lists = any(each.is_list for each in inputs.values())
    parts = [_HELPERS + _LIST_HELPERS * has_lists]
    # Not in the enum, which an export of an earlier release may have defined already.
    parts += ["#define GENTV_NOT_APPLICABLE ((gentv_verdict)3)\n"] * (validator.applies_if != TRUE)
    for column, domain in inputs.items():
        if isinstance(domain, ListDomain):
            parts.append(_struct(domain.element.inputs, identifiers(domain.element.names), f"{name}_{symbols[column]}"))
    remark = "/* NAN or NULL stands for a blank, or for an input that you do not have. Text is UTF-8. */\n"
    remark += "/* An empty list has a length of 0, and elements that are not NULL. */\n" * has_lists
    return "\n".join([*parts, remark + _struct(inputs, symbols, f"{name}_test", name)])


def _struct(domains: Domains, members: Mapping[str, str], title: str, prefix: str = "") -> str:
    lines = []
    for column, domain in domains.items():
        element = "gentv_point" if domain.kind == "path" else f"{prefix}_{members[column]}"
        kind = f"struct {{ const {element} *elements; int length; }} " if domain.is_list else _type(domain)
        lines.append(f"    {kind}{members[column]}; /* {_literal(column)} */\n")
    return f"typedef struct {{\n{''.join(lines)}}} {title};\n"


def _type(domain: Domain) -> str:
    return "const char *" if domain.is_text else "double "


def _given(symbol: str, domain: Domain) -> str:
    """A list's symbol is its length, or -1."""
    return f"{symbol} >= 0" if domain.is_list else f"gentv_given({symbol})" if domain.is_text else f"!isnan({symbol})"


def _value(name: str, member: str, space: InputSpace, syntax: Syntax) -> str:
    """Of an input, or of a field, as conditions see it."""
    domain = space.inputs[name]
    value = _read(member, domain)
    if (default := space.defaults.get(name)) is not None:
        value = (
            f"({_given(member, domain)} ? {value} : {_literal(default) if domain.is_text else repr(float(default))})"
        )
    if name in space.whens:
        value = f"({syntax.condition(space.whens[name])}) ? {value} : {'NULL' if domain.is_text else 'NAN'}"
    return value


def _fields(symbol: str, domain: Compound) -> dict[str, str]:
    members = identifiers(domain.element.names if isinstance(domain, ListDomain) else domain.fields)
    fields = {name: f"each.{members[name]}" for name in domain.fields if name not in domain.relative}
    for name, (kind, of) in domain.relative.items():
        fields[name] = f"gentv_{kind}(&test->{symbol}.elements->{members[of]}, sizeof each, {symbol}, at)"
    return fields


def _for_each(symbol: str, domain: Compound, syntax: Syntax, prefix: str, statement: str) -> list[str]:
    if isinstance(domain, ListDomain):
        inner, space = replace(syntax, symbols=_fields(symbol, domain)), domain.element
        start, body = f"{prefix}_{symbol} each;", [f"each = test->{symbol}.elements[at];"]
        for name in (name for name in reading_order(space) if name in domain.fields):
            if (value := _value(name, member := inner.symbols[name], space, inner)) != member:
                body.append(f"{member} = {value};")
    else:
        start, body = "gentv_place each = {0};", [f"gentv_advance(&each, test->{symbol}.elements, {symbol}, at);"]
    loop = [f"for (int at = 0; at < {symbol}; at++) {{", *(f"    {line}" for line in [*body, statement]), "}"]
    return ["{", *(f"    {line}" for line in [start, *loop, "(void)each;"]), "}"]


def _aggregate(aggregate: Aggregate, space: InputSpace, syntax: Syntax, prefix: str) -> list[str]:
    domain, symbol = source_of(aggregate, space.inputs), syntax.symbols[aggregate]
    present, counts, value = syntax.aggregate(aggregate, space, _fields(syntax.symbols[aggregate.source], domain))
    totals, empty = f"totals_{symbol}", value_if_empty(aggregate, space.inputs)
    found = f"{totals}.count ? gentv_finite({totals}.{aggregate.function}) : {repr(empty) if empty == empty else 'NAN'}"
    add = f"if ({counts}) gentv_add(&{totals}, {value});"
    return [
        f"gentv_totals {totals} = {{0}};",
        *_for_each(syntax.symbols[aggregate.source], domain, syntax, prefix, add),
        f"const double {symbol} = {present} && !{totals}.undefined ? ({found}) : NAN;",
    ]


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
