"""The page: one file, with nothing to fetch. Its one script lets the reader try a test."""

import json
from typing import Any

from gentv.data.runs import Runs
from gentv.english.notation import short_amount
from gentv.english.translation import in_named_english
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import variables
from gentv.report.explain import curves, slide, text
from gentv.report.explain.form import form_data, form_fields
from gentv.report.explain.names import as_shown, runs_as_shown, with_unit
from gentv.report.explain.picture import kinds_of, picture, picture_by_quantities
from gentv.report.plots.paths import MARKS
from gentv.report.templates import environment
from gentv.validator.assertion import Assertion
from gentv.validator.bounds import share_text
from gentv.validator.evidence import sampled, stored_sample, stored_sentences
from gentv.validator.storage import was_edited
from gentv.validator.validator import Validator

MAX_PLOTS = 60


def render_page(validator: Validator, runs: Runs | None = None) -> str:
    """`runs` are plotted instead of the training tests that the validator keeps."""
    sample = stored_sample(validator) if runs is None else sampled(runs, 0)
    shown, plotted = as_shown(validator), None if sample is None else runs_as_shown(sample, validator)
    rules, space, is_edited = slide.rules_of(shown), shown.space, was_edited(validator)
    whole = picture(rules, space, plotted)
    quantities = slide.used_quantities(shown) if whole and whole.held else {}
    figures = [] if is_edited else curves.key_figures(validator)
    templates = environment()
    templates.filters |= {
        "share": lambda value: "too few" if value is None else share_text(value),
        "short_amount": short_amount,
        "with_unit": with_unit,
    }
    return templates.get_template("explain/page.html.jinja").render(
        validator=validator,
        headline=text.headline(validator),
        subject=text.subject(validator),
        warnings=[text.EDITED] * is_edited + text.if_empty(validator) + stored_sentences(validator, "warnings"),
        figures=figures,
        notes=stored_sentences(validator, "estimate") + stored_sentences(validator, "notes"),
        definitions=slide.definitions(shown),
        table=slide.table_of(shown),
        units=slide.units_note(validator),
        picture=whole,
        by_quantities=picture_by_quantities(rules, quantities, space, plotted),
        has_runs=plotted is not None,
        plotted_tests=whole and text.plotted_tests(validator, whole.plotted, whole.tests),
        are_given_tests=runs is not None,
        fields=form_fields(shown, plotted, whole),
        form_data=json.dumps(form_data(shown, whole), separators=(",", ":"), allow_nan=False),
        cards=[
            _card(shown.assertions[at], shown, plotted, at < MAX_PLOTS)
            | {"in_file": str(stored.condition), "comment": validator.comments.get(str(stored))}
            for at, stored in enumerate(validator.assertions)
        ],
        ranking=curves.ranking_curve(validator),
        trade_off=curves.trade_off(validator, runs or sample),
        MARKS=MARKS,
    )


def _card(assertion: Assertion, validator: Validator, runs: Runs | None, is_plotted: bool) -> dict[str, Any]:
    counts = None
    if runs is not None and set(variables(assertion.condition)) <= set(runs.columns):
        kinds = kinds_of(runs)[evaluate(assertion.condition, runs.columns)]
        counts = {kind: int((kinds == kind).sum()) for kind in MARKS}
    rules = [(assertion.condition, assertion.verdict)]
    return {
        "assertion": assertion,
        "condition": slide.named_condition(assertion, validator),
        "english": in_named_english(assertion, validator),
        "over_time": text.over_time(assertion, validator),
        "measured": text.measured(assertion),
        "counts": counts,
        "picture": picture(rules, validator.space, runs, whole=False) if is_plotted else None,
    }
