"""Assertions drawn over the runs: where they say pass, where fail, and the band between."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gentv.alignment.notation import readable
from gentv.data.runs import Runs
from gentv.data.space import InputSpace, is_blank
from gentv.logic.conditions import Constant, Expression, Variable, comparisons, variables
from gentv.logic.domains import Domain
from gentv.logic.evaluation import Columns, evaluate, values_of
from gentv.logic.printing import name_text
from gentv.report.explain.groups import Group, Rule, membership, value_label
from gentv.report.explain.views import FAIL, NEITHER, PASS, View, best_view, holding, verdicts
from gentv.report.plots import paths
from gentv.report.plots.axes import Axis, Bands, Frame, Scale
from gentv.seeds import derive_seed
from gentv.validator.quantities import with_names

_FEW = 6
_DRAWN_TESTS = 400
_OBSERVED = Bands("the runs", ["fail", "flaky", "pass"], ["failed", "flaky", "passed"])
_UNLABELLED = Bands("", [""], [""])
_SIZES = {1: (620, 340), 2: (440, 300), 4: (440, 270)}
"""Of a panel, by how many there are. Any other number stands in threes."""


@dataclass(frozen=True)
class Panel:
    title: str
    zones: dict[str, str]
    """The paths of "pass", "fail" and "outside" the input space, where there is any."""
    marks: list[tuple[str, bool, str]]
    """(pass, fail or flaky; whether an assertion decides them; the path)."""


@dataclass(frozen=True)
class Picture:
    frame: Frame
    view: View
    panels: list[Panel]
    held: list[str]
    """The inputs that it cannot show, each with the value for which the shading holds."""
    plotted: int
    unplaced: int
    misplaced: int
    """How many plotted tests lie on another shading than their prediction, because of the held inputs."""


def picture(rules: Sequence[Rule], space: InputSpace, runs: Runs | None, *, whole: bool = True) -> Picture | None:
    """In the inputs' own axes. `whole` allows panels and more room. Runs that lack an input are left out."""
    names = {name for condition, _ in rules for name in variables(condition)}
    if not rules:
        return None
    runs = runs if runs is not None and names <= set(runs.columns) else None
    rng = np.random.default_rng(derive_seed("jitter"))
    tests = runs.columns if runs is not None else space.draw(_DRAWN_TESTS, rng)
    view = best_view(rules, space, tests, panels=whole)
    x, y = [*(_axis(name, rules, tests[name], space) for name in view.axes), _OBSERVED if runs else _UNLABELLED][:2]
    width, height = _SIZES.get(len(view.groups), (290, 250)) if whole else (420, 240)
    frame = Frame(x, y, width, height if len(view.axes) > 1 else height // 2)
    held = [f"{name_text(name)} = {_held(name, value, space)}" for name, value in view.held.items()]
    panels = [Panel(_title(each, view, space), _zones(rules, each, view, frame, space), []) for each in view.groups]
    if runs is None:
        return Picture(frame, view, panels, held, 0, 0, 0)
    kinds, rows = kinds_of(runs), len(runs)
    values = [*(tests[name] for name in view.axes), kinds]
    across, up = x.shares(values[0], rng), y.shares(values[1], rng)
    on_axes = (across >= 0) & (across <= 1) & (up >= 0) & (up <= 1)
    said, placed = verdicts(rules, tests, rows), np.zeros(rows, bool)
    for group, panel in zip(view.groups, panels, strict=True):
        placed |= (here := on_axes & evaluate(membership(group, view.selectors), tests))
        for is_decided in (False, True):
            for kind in paths.MARKS:
                if (which := here & (kinds == kind) & ((said != NEITHER) == is_decided)).any():
                    panel.marks.append((kind, is_decided, paths.marks(frame, kind, across[which], up[which])))
    misplaced = placed & (verdicts(rules, holding(tests, view.held, rows), rows) != said)
    return Picture(frame, view, panels, held, int(placed.sum()), int((~placed).sum()), int(misplaced.sum()))


def picture_by_quantities(
    rules: Sequence[Rule], quantities: Mapping[str, Expression], space: InputSpace, runs: Runs | None
) -> Picture | None:
    """With the named quantities as axes, which take in any number of inputs. None unless that shows everything."""
    needed = {name for condition, _ in rules for name in variables(condition)}
    if not quantities or runs is None or not needed <= set(runs.columns):
        return None
    columns: dict[str, np.ndarray] = {name: values_of(each, runs.columns) for name, each in quantities.items()}
    unbounded = Domain(kind="real", low=-np.inf, high=np.inf)
    wider = replace(space, inputs={**dict.fromkeys(quantities, unbounded), **space.inputs})
    named = [(with_names(condition, quantities), verdict) for condition, verdict in rules]
    drawn = picture(named, wider, replace(runs, space=wider, columns={**runs.columns, **columns}))
    return drawn if drawn and not drawn.held else None


def kinds_of(runs: Runs) -> np.ndarray:
    return np.where(runs.flaky, "flaky", np.where(runs.failed, "fail", "pass"))


def _zones(rules: Sequence[Rule], group: Group, view: View, frame: Frame, space: InputSpace) -> dict[str, str]:
    rows = frame.width * frame.height
    pixels = np.tile(frame.x.values(frame.width), frame.height), frame.y.values(frame.height)[::-1].repeat(frame.width)
    grid: Columns = {
        name: values.round() if space.inputs[name].kind == "integer" else values
        for name, values in zip(view.axes, pixels, strict=False)
    }
    left = group.rules if view.selectors else rules
    said, outside = verdicts(left, holding(grid, view.held, rows), rows), ~space.contains(grid)
    zones = {"pass": (said == PASS) & ~outside, "fail": (said == FAIL) & ~outside, "outside": outside}
    return {name: paths.outline(each.reshape(frame.height, frame.width)) for name, each in zones.items() if each.any()}


def _title(group: Group, view: View, space: InputSpace) -> str:
    def described(selection: Sequence[Any]) -> str:
        pairs = zip(view.selectors, selection, strict=True)
        return "; ".join(f"{s.name}: {s.label(cases, space)}" for s, cases in pairs if len(cases) < len(s.cases))

    if len(group.selections) > 1 and group == view.groups[-1]:
        return "all other tests"
    return ", or ".join(map(described, group.selections))


def _held(name: str, value: Any, space: InputSpace) -> str:
    if space.inputs[name].kind == "category":
        return value_label(name, value, space)
    return f"{readable(value)} {space.unit(name)}".rstrip() if np.isfinite(value) else str(value)


def _axis(name: str, rules: Sequence[Rule], values: np.ndarray, space: InputSpace) -> Axis:
    domain, title = space.inputs[name], name + (f" ({unit})" if (unit := space.unit(name)) else "")
    if domain.kind == "category":
        return Bands(title, domain.values, [value_label(name, value, space) for value in domain.values])
    terms = [term for condition, _ in rules for term in comparisons(condition) if term.left == Variable(name)]
    bounds = [(term.operator, term.right.value) for term in terms if isinstance(term.right, Constant)]
    distinct = np.unique(values[~is_blank(values)])
    if 0 < len(distinct) <= _FEW < len(values) / 3 and np.isfinite(distinct).all():
        few = sorted({*distinct.tolist(), *(value for operator, value in bounds if operator == "==")})
        return Bands(title, few, [value_label(name, value, space) for value in few])
    finite = values[np.isfinite(values)]
    if np.isinf(domain.high) and len(finite):
        # A ratio has outliers that would squeeze everything else into a line.
        low, high = np.quantile(finite, [0.1, 0.9])
        finite = finite[(finite >= low - (high - low)) & (finite <= high + (high - low))]
    scale = Scale.covering(title, np.clip([*finite, *(value for _, value in bounds)], domain.low, domain.high))
    low, high = max(scale.low, domain.low), min(scale.high, domain.high)
    return Scale(title, low, high) if high - low > (scale.high - scale.low) / 2 else scale
