"""The page: one file, with nothing to fetch. Its one script lets the reader try a test."""

import json
from typing import Any

from gentv.data.aggregates import Compound
from gentv.data.runs import Runs
from gentv.english.notation import readable_name, short_amount
from gentv.english.translation import in_named_english
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import variables
from gentv.logic.domains import Domain
from gentv.report.explain import curves, slide, text
from gentv.report.explain.form import form_data, form_fields
from gentv.report.explain.names import as_shown, runs_as_shown, with_unit
from gentv.report.explain.picture import outcomes_of, picture, picture_by_quantities, pictures_by_kind
from gentv.report.plots.paths import MARKS
from gentv.report.plots.roads import failing_roads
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
    has_kinds = not space.whens.keys().isdisjoint(shown.needed)
    whole = None if has_kinds else picture(rules, space, plotted)
    by_kind = pictures_by_kind(rules, slide.used_quantities(shown), space, plotted) if has_kinds and plotted else []
    quantities = slide.used_quantities(shown) if whole and whole.held else {}
    figures = [] if is_edited else curves.key_figures(validator)
    needed = [validator.space.inputs[name] for name in validator.needed]
    templates = environment()
    templates.filters |= {
        "share": lambda value: "too few" if value is None else share_text(value),
        "readable_name": readable_name,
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
        by_kind=by_kind,
        roads=failing_roads(sample) if sample and any(each.kind == "path" for each in needed) else [],
        declared=[_declared(name, validator) for name in validator.space.names],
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


def _declared(name: str, validator: Validator) -> list[str]:
    """Its row in the table of inputs."""
    space, domain = validator.space, validator.space.inputs[name]
    values = _values(domain, space.unit(name)) + (f", when {space.whens[name]}" if name in space.whens else "")
    return [with_unit(name, space.unit(name)), domain.kind, values, "yes" if name in validator.needed else "no"]


def _values(domain: Domain, unit: str) -> str:
    if isinstance(domain, Compound):
        faults = f"; not where {', or '.join(domain.faults)}" if domain.faults else ""
        return f"{domain.low:g} to {domain.high:g} {'points' if domain.kind == 'path' else 'elements'}{faults}"
    if domain.kind in ("category", "text"):
        return ", ".join(map(str, domain.values)) or "any"
    return f"{short_amount(domain.low, unit)} to {short_amount(domain.high, unit)}"


def _card(assertion: Assertion, validator: Validator, runs: Runs | None, is_plotted: bool) -> dict[str, Any]:
    counts = None
    if runs is not None and set(variables(assertion.condition)) <= set(runs.columns):
        kinds = outcomes_of(runs)[evaluate(assertion.condition, runs.columns)]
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
