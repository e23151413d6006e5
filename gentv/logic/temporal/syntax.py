"""Text to the formulas of requirements: conditions, with operators over time."""

import ast
import keyword
import math
import re
from decimal import Decimal
from typing import Any

from gentv.errors import unknown
from gentv.logic.conditions import Constant, Variable, variables
from gentv.logic.parsing import MAX_DEPTH, TOKEN, Reader, Refusal
from gentv.logic.temporal.operators import REDUCTIONS, Abs, Formula, Implies, Not, Reduction, Temporal, Window

_OPERAND_COUNTS = {"always": 1, "eventually": 1, "until": 2, "implies": 2}
_FUNCTIONS = ("abs", *REDUCTIONS)
_INFIX = ("until", "implies")
_SECONDS = {"ps": "1e-12", "ns": "1e-9", "us": "1e-6", "µs": "1e-6", "ms": "1e-3", "s": "1", "min": "60", "h": "3600"}
_WITH_UNIT = re.compile(r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?+)\s*([^\W\d]+)\s*")
_WINDOWED = r"(?P<operator>always|eventually|until)\s*\[(?P<ends>[^][]*)\]"
# As programs name their outputs: SPICE's v(out) and i(V1), and a table's column in trips.delay.
_COMPOUND_NAME = r"(?P<compound>(?i:v|i|vdb|vm|vp)\([^\s()`]+\)|[^\W\d]\w*(?:\.\w+)+)"
# In masked text: strings, which are left alone, and a word or an alias with the window after it.
_PIECE = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|(?P<word>[\w.]+)(?P<window>\s*\[[^\]"']*\])?|\S""")


def parse_formula(text: str) -> Formula:
    """Read a condition, or a formula such as `always(gap < 5 implies eventually[0, 2](speed < 10))`.

    The operators' names are not reserved: `final > 3` still reads an output called `final`.
    """
    return _FormulaReader().read(text)


def has_units(text: str) -> bool:
    """Whether a window in it has a unit of time. The formula keeps only seconds."""
    return any(_WITH_UNIT.fullmatch(end) for _, ends in re.findall(_WINDOWED, text) for end in ends.split(","))


class _FormulaReader(Reader):
    grammar = (
        f"{Reader.grammar}. Over traces there are always(…), eventually[0, 5](…), until, not, implies, "
        "and abs, min, max, mean and final. Over a table's rows there are sum and count too"
    )
    token = re.compile(f"{_WINDOWED}|{_COMPOUND_NAME}|{TOKEN}", re.DOTALL)

    def mask(self, token: re.Match[str]) -> str:
        if token["operator"]:
            return f"{self.alias(token['operator'])}[{self.token.sub(self.mask, _in_seconds(token['ends']))}]"
        return self.alias(token["compound"]) if token["compound"] else super().mask(token)

    def as_python(self, text: str) -> str:
        """`a until[0, 5] b` becomes `a if until[0, 5] else b`, which binds as loosely as it should."""
        after_operand = False

        def rewrite(piece: re.Match[str]) -> str:
            nonlocal after_operand
            word = piece["word"]
            if word in ("if", "else"):
                raise Refusal("`if` is not supported; write `a implies b`")
            if after_operand and self.names.get(word) in _INFIX:
                after_operand = False
                return f" if {piece[0]} else "
            if word:
                after_operand = word in ("True", "False") or not keyword.iskeyword(word) or bool(piece["window"])
            else:
                after_operand = piece[0][-1] in ")]\"'"
            return piece[0]

        return _PIECE.sub(rewrite, super().as_python(text))

    def condition(self, node: ast.expr, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise RecursionError
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                return Not((self.condition(operand, depth + 1),))
            case ast.IfExp(operator, left, right):
                bare = [left] * (left.col_offset == node.col_offset) + [right] * (
                    right.end_col_offset == node.end_col_offset
                )
                # Tools disagree on how tightly `until` binds.
                if self._name(operator) == "until" and any(isinstance(each, ast.BoolOp | ast.IfExp) for each in bare):
                    raise Refusal("put brackets round each side of `until`, to show how far it reaches")
                return self._operator(operator, [left, right], depth)
            case ast.Call(operator, operands, []) if self._name(operator) not in _FUNCTIONS:
                return self._operator(operator, operands, depth)
            case ast.Name(alias) if alias in self.names:
                raise Refusal(f"a comparison is missing; for a flag, write {self.names[alias]} == 1")
        return super().condition(node, depth)

    def expression(self, node: ast.expr, depth: int) -> Any:
        if isinstance(node, ast.Compare):
            raise Refusal("only names, numbers and + - * / can be compared")
        if not isinstance(node, ast.Call):
            return super().expression(node, depth)
        name = self._name(node.func)
        if name in _OPERAND_COUNTS:
            raise Refusal(f"{name} gives no number; put the comparison inside it, as in always(gap > 2)")
        if name not in _FUNCTIONS:
            raise Refusal(str(unknown("function", name, _FUNCTIONS)).rstrip("."))
        if len(node.args) != 1 or node.keywords or not isinstance(node.func, ast.Name):
            raise Refusal(f"{name} takes one value and no window, as in {name}(gap)")
        operand: Any = node.args[0]
        if name != "count":
            operand = self.expression(operand, depth + 1)
        elif isinstance(operand, ast.Name) and operand.id in self.names:
            operand = Variable(self.names[operand.id])
        else:
            operand = self.condition(operand, depth + 1)
        return Abs((operand,)) if name == "abs" else self._reading_outputs(Reduction((operand,), name))

    def _operator(self, operator: ast.expr, operands: list[ast.expr], depth: int) -> Formula:
        name = self._name(operator)
        if name not in _OPERAND_COUNTS:
            raise Refusal(str(unknown("operator", name, _OPERAND_COUNTS)).rstrip("."))
        if len(operands) != _OPERAND_COUNTS[name]:
            raise Refusal(f"{name} takes {'two conditions' if name in _INFIX else 'one condition'}")
        parts = tuple(self.condition(each, depth + 1) for each in operands)
        if name != "implies":
            return self._reading_outputs(Temporal(parts, name, self._window(operator)))
        if isinstance(operator, ast.Subscript):
            raise Refusal("implies takes no window")
        return Implies((parts[0], parts[1]))

    def _name(self, operator: ast.expr) -> str:
        name = operator.value if isinstance(operator, ast.Subscript) else operator
        if not isinstance(name, ast.Name) or name.id not in self.names:
            raise Refusal("an operator is missing before a bracket")
        return self.names[name.id]

    def _window(self, operator: ast.expr) -> Window:
        if not isinstance(operator, ast.Subscript):
            return Window()
        ends = [self._seconds(each) for each in operator.slice.elts] if isinstance(operator.slice, ast.Tuple) else []
        if len(ends) != 2 or not 0 <= ends[0] <= ends[1] or math.isinf(ends[0]):
            raise Refusal(
                "a window is two numbers of seconds with 0 <= start <= end, as in [0, 5], [2, inf] or [0, 14 ms]"
            )
        return Window(*ends)

    def _seconds(self, node: ast.expr) -> float:
        if isinstance(node, ast.Name) and self.names.get(node.id) == "inf":
            return math.inf
        return end.value if isinstance(end := self.expression(node, 0), Constant) else math.nan

    def _reading_outputs(self, node: Temporal | Reduction) -> Any:
        if not variables(node):
            raise Refusal(f"{node} names no output")
        return node


def _in_seconds(window: str) -> str:
    """`0, 14 ms` becomes `0,0.014`."""
    ends = window.split(",")
    if not any(map(_WITH_UNIT.fullmatch, ends)):
        return window
    for at, end in enumerate(ends):
        if found := _WITH_UNIT.fullmatch(end):
            # Greek's mu looks the same as the micro sign.
            if (unit := found[2].replace("\u03bc", "µ")) not in _SECONDS:
                raise Refusal(str(unknown("unit of time", unit, _SECONDS)).rstrip("."))
            ends[at] = str(Decimal(found[1]) * Decimal(_SECONDS[unit]))
        elif end.strip() not in ("0", "0.0", "inf"):
            raise Refusal("give both ends of a window a unit, as in [2 ms, 14 ms]")
    return ",".join(ends)
