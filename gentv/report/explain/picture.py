"""Assertions drawn over the runs: where they say pass, where fail, and the band between."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gentv.data.glossary import Entry
from gentv.data.kinds import kinds_of
from gentv.data.runs import Runs
from gentv.data.space import InputSpace
from gentv.english.notation import amount, condition_text, readable_name, without_unit
from gentv.english.prefixes import better_unit
from gentv.logic.arrays import Columns, evaluate, is_blank, values_of
from gentv.logic.conditions import Constant, Expression, Variable, comparisons, variables, walk
from gentv.logic.domains import Domain
from gentv.report.explain.groups import Group, Rule, membership, value_label
from gentv.report.explain.names import with_unit
from gentv.report.explain.slide import quantity_unit
from gentv.report.explain.views import FAIL, NEITHER, PASS, View, best_view, holding, verdicts
from gentv.report.plots import paths
from gentv.report.plots.axes import Axis, Bands, Frame, LogScale, Scale
from gentv.seeds import derive_seed
from gentv.validator.naming import with_names

_FEW = 6
_DRAWN_TESTS = 400
_OBSERVED = Bands("the runs", ["fail", "flaky", "pass"], ["failed", "flaky", "passed"])
_UNLABELLED = Bands("", [""], [""])
_SIZES = {1: (620, 340), 2: (440, 300), 4: (440, 270)}
"""Of a panel, by how many there are. Any other number stands in threes."""
_STRIP_WIDTH = 940
"""Of a lone panel with one axis, in which a narrow band needs all the room that the page has."""
_LOG_RANGE, _LOG_BULK = 100, 20
"""An axis is logarithmic from these ratios: of its ends, and of the ends of the middle 80% of its values."""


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
    plotted: int = 0
    unplaced: int = 0
    """How many tests are blank on an axis, or beyond its ends."""
    off_slice: int = 0
    """How many are left out because the shading beneath would not be their prediction, owing to the held inputs."""
    off_slice_failed: int = 0
    off_slice_wrong: int = 0
    """How many of those get the wrong verdict, which leaving them out must not hide."""

    @property
    def tests(self) -> int:
        return self.plotted + self.unplaced + self.off_slice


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
    if whole and len(view.axes) == len(view.groups) == 1:
        width = _STRIP_WIDTH
    frame = Frame(x, y, width, height if len(view.axes) > 1 else height // 2)
    held = [f"{readable_name(name)} = {_held(name, value, space)}" for name, value in view.held.items()]
    panels = [Panel(_title(each, view, space), _zones(rules, each, view, frame, space), []) for each in view.groups]
    if runs is None:
        return Picture(frame, view, panels, held)
    kinds, rows = outcomes_of(runs), len(runs)
    values = [*(tests[name] for name in view.axes), kinds]
    across, up = x.shares(values[0], rng), y.shares(values[1], rng)
    on_axes = (across >= 0) & (across <= 1) & (up >= 0) & (up <= 1)
    said, placed = verdicts(rules, tests, rows), np.zeros(rows, bool)
    on_slice = verdicts(rules, holding(tests, view.held, rows), rows) == said
    for group, panel in zip(view.groups, panels, strict=True):
        placed |= (here := on_axes & evaluate(membership(group, view.selectors), tests))
        for is_decided in (False, True):
            for kind in paths.MARKS:
                if (which := here & on_slice & (kinds == kind) & ((said != NEITHER) == is_decided)).any():
                    panel.marks.append((kind, is_decided, paths.marks(frame, kind, across[which], up[which])))
    off_slice, wrong = placed & ~on_slice, said == np.where(runs.failed, PASS, FAIL)
    counted = (placed & on_slice, ~placed, off_slice, off_slice & runs.failed, off_slice & wrong)
    return Picture(frame, view, panels, held, *(int(each.sum()) for each in counted))


def picture_by_quantities(
    rules: Sequence[Rule], quantities: Mapping[str, Expression], space: InputSpace, runs: Runs | None
) -> Picture | None:
    """With the named quantities as axes, which take in any number of inputs. None unless that shows everything."""
    needed = {name for condition, _ in rules for name in variables(condition)}
    if not quantities or runs is None or not needed <= set(runs.columns):
        return None
    columns: dict[str, np.ndarray] = {name: values_of(each, runs.columns) for name, each in quantities.items()}
    unbounded = Domain(kind="real", low=-np.inf, high=np.inf)
    units = {name: Entry(unit=quantity_unit(each, space)) for name, each in quantities.items()}
    glossary = replace(space.glossary, entries={**units, **space.glossary.entries})
    wider = replace(space, inputs={**dict.fromkeys(quantities, unbounded), **space.inputs}, glossary=glossary)
    named = [(with_names(condition, quantities), verdict) for condition, verdict in rules]
    drawn = picture(named, wider, replace(runs, space=wider, columns={**runs.columns, **columns}))
    return drawn if drawn and not drawn.held else None


def pictures_by_kind(
    rules: Sequence[Rule], quantities: Mapping[str, Expression], space: InputSpace, runs: Runs
) -> list[tuple[str, Picture]]:
    """Each with its title. Kinds of scenario have different inputs, so no axes suit them all."""
    pictures = []
    for kind in kinds_of(runs) if all(set(variables(each)) <= set(runs.columns) for each, _ in rules) else ():
        own = runs.take(evaluate(kind, runs.columns, len(runs)))
        met = [rule for rule in rules if evaluate(rule[0], own.columns, len(own)).any()]
        inputs = dict(space.inputs)
        for name in variables(kind):
            inputs[name] = replace(inputs[name], values=tuple(v for v in inputs[name].values if v in own.columns[name]))
        used = {name: each for name, each in quantities.items() if any(each in walk(rule) for rule, _ in met)}
        drawn = picture(met, narrowed := replace(space, inputs=inputs, whens={}), own)
        if drawn and set(drawn.view.axes) - set(variables(kind)):
            whole = picture_by_quantities(met, used, narrowed, own) if drawn.held else None
            pictures.append((condition_text(kind) if variables(kind) else "", whole or drawn))
    return pictures


def outcomes_of(runs: Runs) -> np.ndarray:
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
    unit = space.unit(name) if without_unit(name, space.unit(name)) == name else ""
    return amount(value, unit) if np.isfinite(value) else str(value)


def _axis(name: str, rules: Sequence[Rule], values: np.ndarray, space: InputSpace) -> Axis:
    domain, title = space.inputs[name], with_unit(name, space.unit(name))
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
        if logarithmic := _log_scale(title, finite, [value for _, value in bounds]):
            return logarithmic
        finite = _without_outliers(finite)
    scale = Scale.covering(title, np.clip([*finite, *(value for _, value in bounds)], domain.low, domain.high))
    low, high = max(scale.low, domain.low), min(scale.high, domain.high)
    scale = Scale(title, low, high) if high - low > (scale.high - scale.low) / 2 else scale
    shift, unit = better_unit(max(abs(scale.low), abs(scale.high)) / 2, space.unit(name))
    return replace(scale, title=with_unit(name, unit), shift=shift) if title != name else scale


def _log_scale(title: str, values: np.ndarray, bounds: Sequence[float]) -> LogScale | None:
    """None unless all are positive and the values span orders of magnitude."""
    if min([values.min(), *bounds]) <= 0:
        return None
    exponents = np.log10(values)
    bulk, kept = np.quantile(exponents, [0.1, 0.9]), _without_outliers(exponents)
    if np.ptp(bulk) < np.log10(_LOG_BULK) or np.ptp(kept) < np.log10(_LOG_RANGE):
        return None
    return LogScale(f"{title}, logarithmic", Scale.covering(title, np.r_[kept, np.log10(bounds)]))


def _without_outliers(values: np.ndarray) -> np.ndarray:
    """A ratio has some that would squeeze everything else into a line."""
    low, high = np.quantile(values, [0.1, 0.9])
    return values[(values >= low - (high - low)) & (values <= high + (high - low))]
