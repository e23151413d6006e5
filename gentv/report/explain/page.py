"""The page: no script, and nothing to fetch."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from gentv.alignment.english import in_english
from gentv.data.runs import Runs
from gentv.evaluation.scorecard import scorecard
from gentv.report.explain import text
from gentv.report.explain.axes import HEIGHT, WIDTH, Scale
from gentv.report.explain.regions import region_plot
from gentv.validator.evidence import Point, sampled, stored_sample, stored_sentences, stored_trade_off
from gentv.validator.file import was_edited
from gentv.validator.validator import Validator

MAX_PLOTS = 60


def render_page(validator: Validator, runs: Runs | None = None) -> str:
    """`runs` are plotted instead of the training tests that the validator keeps."""
    shown = stored_sample(validator) if runs is None else sampled(runs, 0)
    stored = stored_trade_off(validator)
    is_cross_validated = len(stored) > 1
    points = stored if is_cross_validated else _raising_theta(validator, runs or shown)
    cards = [
        {
            "assertion": assertion,
            "english": in_english(assertion, validator.space, validator.outcomes),
            "over_time": text.over_time(assertion, validator),
            "measured": text.measured(assertion),
            "comment": validator.comments.get(str(assertion)),
            "plot": region_plot(assertion.condition, validator.space, shown) if position < MAX_PLOTS else None,
        }
        for position, assertion in enumerate(validator.assertions)
    ]
    warnings = [text.EDITED] * was_edited(validator) + text.if_empty(validator)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["share"] = lambda value: "–" if value is None else f"{value:.1%}"
    environment.globals |= {"WIDTH": WIDTH, "HEIGHT": HEIGHT}
    return environment.get_template("page.html.jinja").render(
        validator=validator,
        headline=text.headline(validator),
        warnings=warnings + stored_sentences(validator, "warnings"),
        notes=stored_sentences(validator, "estimate") + stored_sentences(validator, "notes"),
        estimate=next((point for point in stored if point.theta == validator.theta), None),
        cards=cards,
        plotted=0 if shown is None else len(shown),
        are_training_tests=runs is None,
        points=points,
        is_cross_validated=is_cross_validated,
        curves=_curves(points, validator.theta) if points else None,
    )


def _raising_theta(validator: Validator, runs: Runs | None) -> list[Point]:
    """Without a cross-validation, the most that can be shown is the effect of dropping the weaker assertions."""
    if runs is None or not validator.assertions or not set(validator.needed) <= set(runs.columns):
        return []
    points = []
    for theta in sorted({validator.theta, *np.linspace(validator.theta, 1, 6)[1:].round(3).tolist()}):
        kept = tuple(each for each in validator.assertions if not each.confidence < theta)
        card = scorecard(replace(validator, assertions=kept), runs)
        points.append(Point(theta, card.skipped, card.wrong, card.missed))
    return points


def _curves(points: list[Point], theta: float) -> dict[str, Any]:
    x = Scale.covering("θ", np.array([theta, *(point.theta for point in points)]))
    y = Scale("share (%)", -3, 103)

    def across(value: float) -> float:
        return round((value - x.low) / (x.high - x.low) * WIDTH, 1)

    def up(share: float) -> float:
        return round((y.high - 100 * share) / (y.high - y.low) * HEIGHT, 1)

    lines = {
        name: [(across(point.theta), up(share)) for point in points if (share := getattr(point, name)) is not None]
        for name in Point._fields[1:]
    }
    return {"x": x, "y": y, "lines": lines, "chosen": across(theta)}
