"""What `form.js` needs to decide a test as `predict` does. Inputs and categories go by position, never by name."""

import math
from decimal import Decimal
from typing import Any

from gentv.data.runs import Runs
from gentv.english.notation import readable, readable_name
from gentv.logic.conditions import And, Arithmetic, Comparison, Constant, Indicator, Or, Text, Variable, variables
from gentv.logic.domains import Domain
from gentv.logic.printing import number_text
from gentv.report.explain.groups import membership, value_label
from gentv.report.explain.names import with_unit
from gentv.report.explain.picture import Picture
from gentv.report.explain.slide import used_quantities
from gentv.report.explain.views import typical
from gentv.report.plots.axes import Axis, Bands, Scale
from gentv.validator.validator import Validator


def form_fields(validator: Validator, runs: Runs | None, picture: Picture | None) -> list[dict[str, Any]]:
    """One for each input. Those that the assertions mention start within the picture, and the rest blank."""
    space, fields, held = validator.space, [], picture.view.held if picture else {}
    for position, (name, domain) in enumerate(space.inputs.items()):
        start = ""
        if name in validator.needed:
            value = typical(runs.columns.get(name) if runs else None, domain)
            value = held[name] if name in held and (domain.kind != "category" or held[name] in domain.values) else value
            start = str(domain.values.index(value)) if domain.kind == "category" else number_text(value)
        fields.append(
            {
                "position": position,
                "label": with_unit(name, space.unit(name)),
                "range": _range(domain),
                "labels": [value_label(name, value, space) for value in domain.values],
                "is_needed": name in validator.needed,
                "start": start,
            }
        )
    return fields


def _range(domain: Domain) -> str:
    """Rounded inwards, so that every value in it is allowed."""
    place = Decimal(1).scaleb(Decimal(domain.high / 2 - domain.low / 2).adjusted() - 2)
    low, high = (Decimal(number_text(end)) / place for end in (domain.low, domain.high))
    if domain.kind != "real" or low == high:
        return f"{readable(domain.low)} to {readable(domain.high)}"
    return f"{readable(float(math.ceil(low) * place))} to {readable(float(math.floor(high) * place))}"


def form_data(validator: Validator, picture: Picture | None) -> dict[str, Any]:
    space = validator.space
    positions = {name: position for position, name in enumerate(space.inputs)}

    def coded(name: str, value: Any) -> Any:
        return space.inputs[name].values.index(value) if space.inputs[name].kind == "category" else value

    def tree(node: Any) -> list[Any]:
        match node:
            case Variable(name):
                return ["input", positions[name]]
            case Indicator(name, category):
                return ["is", positions[name], coded(name, category.value)]
            case Constant(value):
                return ["number", value]
            case Comparison(operator, Variable(name), Constant(value) | Text(value)):
                return [operator, tree(node.left), ["number", coded(name, value)]]
            case Arithmetic(operator, left, right) | Comparison(operator, left, right):
                return [operator, tree(left), tree(right)]
        assert isinstance(node, And | Or)
        return ["and" if isinstance(node, And) else "or", *map(tree, node.terms)]

    def axis(name: str, shown: Axis) -> dict[str, Any]:
        if isinstance(shown, Bands):
            return {"input": positions[name], "members": [coded(name, each) for each in shown.members]}
        assert isinstance(shown, Scale), "only a quantity gets a logarithmic axis"
        return {"input": positions[name], "low": shown.low, "high": shown.high}

    def panels(drawn: Picture) -> list[Any]:
        """For each, the condition under which a test belongs to it."""
        return [tree(membership(group, drawn.view.selectors)) for group in drawn.view.groups]

    return {
        "inputs": [
            {"name": readable_name(name), "kind": each.kind, "low": each.low, "high": each.high}
            | {"categories": len(each.values), "infinite": list(each.infinite), "needed": name in validator.needed}
            for name, each in space.inputs.items()
        ],
        "constraints": [
            {"text": each.text, "inputs": [positions[name] for name in names], "condition": tree(each.condition)}
            for each in space.constraints
            if (names := variables(each.condition))
        ],
        "whens": [[positions[name], tree(each)] for name, each in space.whens.items()],
        "applies_if": tree(validator.applies_if),
        "assertions": [{"verdict": each.verdict, "condition": tree(each.condition)} for each in validator.assertions],
        "quantities": [{"name": readable_name(n), "formula": tree(e)} for n, e in used_quantities(validator).items()],
        "picture": picture
        and {
            "axes": list(map(axis, picture.view.axes, (picture.frame.x, picture.frame.y))),
            "size": [picture.frame.width, picture.frame.height],
            "panels": panels(picture),
        },
    }
