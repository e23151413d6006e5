"""Text to conditions. Python's parser finds the structure; nothing is ever executed."""

import ast
import keyword
import re
import warnings
from itertools import pairwise

from gentv.errors import GenTVError
from gentv.logic.conditions import (
    AGGREGATES,
    FALSE,
    TRUE,
    Aggregate,
    And,
    Arithmetic,
    Comparison,
    Condition,
    Constant,
    Expression,
    Indicator,
    Or,
    Text,
    Variable,
    all_of,
    among,
    any_of,
    comparisons,
    count_of,
)

MAX_LENGTH = 20_000
MAX_DEPTH = 100

TOKEN = (
    r"""(?P<string>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')"""
    r"|`(?P<quoted>(?:[^`]|``)*)`"
    r"|(?P<number>[0-9][\w.]*|\.[0-9]\w*)"
    r"|(?P<word>\w+)"
    r"|(?P<space>\s+)"
    r"|(?P<comment>\#)"
)
# As in `5.75 V` and `30%`. What is quoted is passed over.
_WITH_UNIT = re.compile(
    r""""[^"]*"|'[^']*'|`[^`]*`|(?<![\w.])(\d[\d.]*+(?:[eE][-+]?\d++)?+ ?"""
    r"(?!(?i:and|or|not|in|is|if|else|implies|until|xor|iff|then)\b)(?:%|°?[^\W\d_][\w/]*))"
)
_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_OPERATIONS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}


class Refusal(Exception):
    """Why a piece of valid Python is no condition."""


def parse(text: str) -> Condition:
    """Read a condition such as `speed > 90 and weather == "fog"`. `a < x < b` and `x in (…)` are accepted too."""
    return Reader().read(text)


class Reader:
    token = re.compile(rf"(?P<count>count\s*\()|{TOKEN}", re.DOTALL)
    grammar = (
        'Write comparisons (<, <=, >, >=, ==, !=) of names, numbers, + - * / and "categories", joined by `and` and '
        "`or`, with backticks round a name that has spaces or signs"
    )

    def __init__(self) -> None:
        self.names: dict[str, str] = {}

    def read(self, text: str) -> Condition:
        if not isinstance(text, str):
            raise GenTVError(f"a condition must be text, not {text!r}. {self.grammar}.")
        if len(text) > MAX_LENGTH:
            raise GenTVError(f"a condition of {len(text):,} characters is over the limit of {MAX_LENGTH:,}. Split it.")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tree = ast.parse(self.as_python(text), mode="eval")
            return self.condition(tree.body, 0)
        except Refusal as refusal:
            cause = str(refusal)
        except (RecursionError, MemoryError):
            cause = f"it is nested more than {MAX_DEPTH} deep"
        except (SyntaxError, ValueError) as error:
            cause = f"it is nested more than {MAX_DEPTH} deep" if "too many nested" in str(error) else "invalid syntax"
            if amount := next((each[1] for each in _WITH_UNIT.finditer(text) if each[1]), None):
                raise GenTVError(
                    f"cannot read {amount[:60]!r} in the condition: a number takes no unit there. Write it alone, in "
                    "the unit of what it is compared with, or in seconds in a window. A product needs a *, and a name "
                    "that starts with a digit needs backticks."
                ) from None
        shown = text if len(text) <= 120 else text[:120] + "…"
        raise GenTVError(f"cannot read the condition {shown!r}: {cause}. {self.grammar}.")

    def as_python(self, text: str) -> str:
        return self.token.sub(self.mask, text).strip()

    def mask(self, token: re.Match[str]) -> str:
        """Hide names from Python, which would reject some and normalise others."""
        if token["comment"]:
            raise Refusal("# is not allowed outside quotes")
        if token["space"]:
            return " "
        # Aggregates become Python's generators.
        if token.lastgroup == "count":
            return f"{self.alias('count')}(1 for _ in "
        if token["word"] == "for":
            return " for _ in "
        name = token["word"] if token["quoted"] is None else token["quoted"].replace("``", "`")
        if name is None or (token["word"] and keyword.iskeyword(name)):
            return token[0]
        return self.alias(name)

    def alias(self, name: str) -> str:
        self.names[alias := f"_{len(self.names)}"] = name
        return f" {alias} "

    def condition(self, node: ast.expr, depth: int) -> Condition:
        if depth > MAX_DEPTH:
            raise RecursionError
        match node:
            case ast.BoolOp(op, values):
                terms = tuple(self.condition(value, depth + 1) for value in values)
                return And(terms) if isinstance(op, ast.And) else Or(terms)
            case ast.Constant(bool(value)):
                return TRUE if value else FALSE
            case ast.Compare(left, [ast.In() | ast.NotIn() as op], [ast.Tuple(items) | ast.List(items)]) if items:
                relation = "==" if isinstance(op, ast.In) else "!="
                listed = tuple(self.comparison(relation, left, item, depth) for item in items)
                # In `"fog" in (a, b)` the sides have changed places, so it is no list of one thing's values.
                is_list = len({term.left for term in comparisons(And(listed))}) == 1
                return among(listed) if is_list else (any_of if relation == "==" else all_of)(listed)
            case ast.Compare(left, ops, comparators) if all(type(op) in _RELATIONS for op in ops):
                links = zip(ops, pairwise([left, *comparators]), strict=True)
                return all_of(self.comparison(_RELATIONS[type(op)], a, b, depth) for op, (a, b) in links)
            case ast.UnaryOp(ast.Not()):
                raise Refusal("`not` is not supported; turn the comparison round")
        raise Refusal("a comparison is missing")

    def comparison(self, relation: str, left: ast.expr, right: ast.expr, depth: int) -> Comparison:
        for name, category in ((left, right), (right, left)):
            if isinstance(category, ast.Constant) and isinstance(category.value, str):
                if relation not in ("==", "!=") or not isinstance(name, ast.Name):
                    raise Refusal("a category can only be compared with a name, by == or !=")
                return Comparison(relation, self.expression(name, depth + 1), Text(category.value))
        return Comparison(relation, self.expression(left, depth + 1), self.expression(right, depth + 1))

    def expression(self, node: ast.expr, depth: int) -> Expression:
        if depth > MAX_DEPTH:
            raise RecursionError
        match node:
            case ast.Name(alias) if alias in self.names:
                return Variable(self.names[alias])
            case ast.Constant(int(value) | float(value)):
                try:
                    return Constant(value)
                except (OverflowError, ValueError):
                    raise Refusal("a number is too large") from None
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.expression(operand, depth + 1)
            case ast.UnaryOp(ast.USub(), operand):
                inner = self.expression(operand, depth + 1)
                return Constant(-inner.value) if isinstance(inner, Constant) else Arithmetic("*", Constant(-1), inner)
            case ast.BinOp(left, op, right) if type(op) in _OPERATIONS:
                operands = self.expression(left, depth + 1), self.expression(right, depth + 1)
                return Arithmetic(_OPERATIONS[type(op)], *operands)
            case ast.Compare(left, [ast.Eq()], [right]):
                match self.comparison("==", left, right, depth):
                    case Comparison(_, Variable(name), Text() | Constant() as category):
                        return Indicator(name, category)
            case ast.Call(ast.Name(alias), [ast.GeneratorExp(inner, [loop])], []) if (
                self.names.get(alias) in AGGREGATES
            ):
                if not isinstance(loop.iter, ast.Name) or loop.iter.id not in self.names:
                    raise Refusal("an aggregate goes over one list, as in count(cars) or max(speed for cars)")
                function, source = self.names[alias], self.names[loop.iter.id]
                condition = all_of(self.condition(each, depth + 1) for each in loop.ifs)
                if function == "count":
                    return Variable(count_of(source, condition))
                return Variable(Aggregate(function, self.expression(inner, depth + 1), source, condition))
            case ast.Call():
                raise Refusal(
                    "functions are not supported, except over a list, as in max(speed for cars); "
                    "for abs(x) < 1 write -1 < x < 1"
                )
        raise Refusal("only names, numbers and + - * / can be compared")
