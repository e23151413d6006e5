"""Expressions as they are written, taken apart into summands and factors."""

from collections import Counter
from collections.abc import Collection

from gentv.logic.conditions import Arithmetic, Constant, Expression, Node, variables, walk


def summands(expression: Expression, sign: int = 1) -> list[tuple[int, Expression]]:
    """Each with its sign. Brackets under a product are not opened."""
    if isinstance(expression, Arithmetic) and expression.operator in "+-":
        return summands(expression.left, sign) + summands(
            expression.right, sign if expression.operator == "+" else -sign
        )
    return [(sign, expression)]


def factors(expression: Expression, whole: Collection[Expression] = ()) -> tuple[float, Counter[Expression]]:
    """The number in front, and the power of every other factor. Those in `whole` are not taken apart."""
    if isinstance(expression, Constant) and expression.value:
        return expression.value, Counter()
    if not isinstance(expression, Arithmetic) or expression.operator in "+-" or expression in whole:
        return 1.0, Counter([expression])
    (weight, powers), (other, others) = factors(expression.left, whole), factors(expression.right, whole)
    if expression.operator == "*":
        powers.update(others)
        return weight * other, powers
    powers.subtract(others)
    return weight / other, powers


def is_linear(tree: Node) -> bool:
    """No input is multiplied by an input, and none is a divisor."""
    return not any(
        variables(node.right) and (node.operator == "/" or variables(node.left))
        for node in walk(tree)
        if isinstance(node, Arithmetic) and node.operator in "*/"
    )
