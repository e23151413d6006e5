"""The validator file: JSON that a person can read and edit. `validator.schema.json` describes it."""

import hashlib
import json
import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from gentv import __version__
from gentv.data import fields
from gentv.data.declaration import read_space
from gentv.data.flattening import flat_space
from gentv.data.formulas import Quantities, read_quantities, written_out
from gentv.data.runs import VERDICTS
from gentv.data.space import InputSpace
from gentv.errors import GenTVError, about
from gentv.files import PathLike, write_text
from gentv.logic.conditions import TRUE, Indicator, aggregates_in, walk
from gentv.logic.parsing import parse
from gentv.validator.assertion import Assertion
from gentv.validator.consistency.conflicts import check_consistency
from gentv.validator.core import ValidatorCore
from gentv.validator.naming import unused_quantities
from gentv.validator.risk import read_risk_model

FORMAT, VERSION = "gentv-validator", 4
MAX_BYTES = 50_000_000
MAX_ASSERTIONS = 5_000
_KEYS = ("$schema", "format", "version", "theta", "assertions", "space", "outcomes", "provenance", "evidence")
_LATER_KEYS = ("quantities", "risk", "applies_if")
_ASSERTION_KEYS = ("condition", "verdict", "confidence", "support", "comment")

Kind = TypeVar("Kind", bound=ValidatorCore)

log = logging.getLogger(__name__)


def save(validator: ValidatorCore, path: PathLike) -> None:
    provenance = {"gentv_version": __version__, **validator.provenance}
    provenance.setdefault("assertions_hash", assertions_hash(validator))
    content = {
        "format": FORMAT,
        "version": _lowest_version(validator),
        "theta": validator.theta,
        "applies_if": {} if validator.applies_if == TRUE else str(validator.applies_if),
        "quantities": {name: str(expression) for name, expression in validator.quantities.items()},
        "assertions": [_entry(each, validator.comments.get(str(each))) for each in validator.assertions],
        "space": validator.space.declaration,
        "outcomes": validator.outcomes,
        "provenance": provenance,
        "evidence": validator.evidence,
        "risk": validator.risk_model.as_entry() if validator.risk_model else {},
    }
    write_text(path, _laid_out({key: value for key, value in content.items() if value != {}}, "") + "\n")


def read(path: PathLike, kind: type[Kind]) -> Kind:
    try:
        with about(path):
            validator = _validator(_parsed(path), kind)
            check_consistency(validator.space, validator.assertions)
    except RecursionError:
        raise GenTVError(f"{path} is nested too deep to be a validator. Give a file from `gentv learn`.") from None
    for name in unused_quantities(validator.assertions, validator.quantities):
        log.warning(f"{path}: no assertion has the quantity {name!r}. To use it, write its name in a condition.")
    return validator


def assertions_hash(validator: ValidatorCore) -> str:
    return hashlib.sha256("\n".join(sorted(map(str, validator.assertions))).encode()).hexdigest()[:16]


def was_edited(validator: ValidatorCore) -> bool:
    """Whether the assertions were changed by hand, so that the stored figures no longer describe them."""
    return validator.provenance.get("assertions_hash", current := assertions_hash(validator)) != current


def _lowest_version(validator: ValidatorCore) -> int:
    """The oldest format that can hold this validator, so that older releases can open it too."""
    if not validator.space.is_flat or validator.applies_if != TRUE:
        return 4
    ranked_by = [each.quantity for each in validator.risk_model.features] if validator.risk_model else []
    conditions = [each.condition for each in validator.assertions]
    conditions += [each.condition for each in validator.space.constraints]
    trees = (*conditions, *validator.quantities.values(), *ranked_by)
    if any(isinstance(node, Indicator) for tree in trees for node in walk(tree)):
        return 3
    return 2 if validator.quantities or validator.risk_model else 1


def _entry(assertion: Assertion, comment: str | None) -> dict[str, Any]:
    entry: dict[str, Any] = {"condition": str(assertion.condition), "verdict": assertion.verdict}
    if not math.isnan(assertion.confidence):
        entry["confidence"] = assertion.confidence
    return entry | {key: value for key, value in (("support", assertion.support), ("comment", comment)) if value}


def _laid_out(value: Any, indent: str) -> str:
    """Indented JSON in which an input, an assertion or a test takes one line."""
    is_mapping, inner = isinstance(value, Mapping), indent + "  "
    parts = list(value.values()) if is_mapping else value if isinstance(value, list | tuple) else []
    line = json.dumps(value, ensure_ascii=False, allow_nan=False, default=_plain)
    nested = any(isinstance(part, Mapping | list | tuple) for part in parts)
    if not parts or (len(indent) > 2 and (not nested or (is_mapping and len(line) < 100))):
        return line
    keys = [json.dumps(str(key), ensure_ascii=False) + ": " for key in value] if is_mapping else [""] * len(parts)
    lines = ",\n".join(f"{inner}{key}{_laid_out(part, inner)}" for key, part in zip(keys, parts, strict=True))
    return f"{line[0]}\n{lines}\n{indent}{line[-1]}"


def _plain(value: Any) -> Any:
    """NumPy's scalars, and mappings that are not dicts."""
    return dict(value) if isinstance(value, Mapping) else value.item()


def _parsed(path: PathLike) -> Any:
    try:
        with Path(path).open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise GenTVError(f"cannot be read: {error.strerror}. Give a file that `gentv learn` wrote.") from None
    if len(data) > MAX_BYTES:
        raise GenTVError(f"it is over the limit of {MAX_BYTES // 10**6} MB for a validator. Is it the right file?")
    try:
        content = json.loads(data, object_pairs_hook=_without_repeats, parse_float=_finite, parse_constant=_finite)
        # Half a surrogate pair is valid JSON, but cannot be printed or saved.
        json.dumps(content, ensure_ascii=False).encode()
    except GenTVError:
        raise
    except json.JSONDecodeError as error:
        raise GenTVError(
            f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}. "
            "Correct it, or give a file that `gentv learn` wrote."
        ) from None
    except ValueError as error:
        raise GenTVError(f"not JSON in UTF-8 ({error}). Give a file that `gentv learn` wrote, as UTF-8.") from None
    return content


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise GenTVError(f"{text[:30]} is not a finite number. Give one, or leave the key out.")
    return value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise GenTVError(f"the key {key!r} stands twice in one object. Keep one.")
        mapping[key] = value
    return mapping


def _validator(content: Any, kind: type[Kind]) -> Kind:
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise GenTVError(f'not a validator: it lacks "format": "{FORMAT}". Give a file that `gentv learn` wrote.')
    if (version := fields.whole(content.get("version"), "version", 1)) > VERSION:
        raise GenTVError(f"it has format version {version}, and this GenTV reads up to {VERSION}. Upgrade GenTV.")
    fields.mapping(content, "the file", (*_KEYS, *_LATER_KEYS), required=("theta", "assertions", "space"))
    space = read_space(content["space"])
    quantities = read_quantities(content.get("quantities", {}), space, "quantities")
    entries = fields.sequence(content["assertions"], "assertions")
    if len(entries) > MAX_ASSERTIONS:
        raise GenTVError(f"it has {len(entries):,} assertions, over the limit of {MAX_ASSERTIONS:,}. Remove some.")
    assertions = [
        _assertion(entry, f"assertion {number}", space, quantities) for number, entry in enumerate(entries, 1)
    ]
    outcomes = fields.mapping(content.get("outcomes", {}), "outcomes", VERDICTS)
    with about("applies_if"):
        space.check(applies_if := parse(content["applies_if"]) if "applies_if" in content else TRUE)
    return kind(
        space,
        tuple(assertions),
        fields.number(content["theta"], "theta", 0, 1),
        fields.mapping(content.get("provenance", {}), "provenance"),
        {verdict: fields.text(words, f"outcomes: {verdict}") for verdict, words in outcomes.items()},
        fields.mapping(content.get("evidence", {}), "evidence"),
        {str(each): str(e["comment"]) for each, e in zip(assertions, entries, strict=True) if e.get("comment")},
        quantities,
        read_risk_model(content["risk"], space) if content.get("risk") else None,
        applies_if,
    )


def _assertion(entry: Any, where: str, space: InputSpace, quantities: Quantities) -> Assertion:
    """One that was written by hand has a confidence of NaN and a support of 0."""
    entry = fields.mapping(entry, where, _ASSERTION_KEYS, required=("condition", "verdict"))
    with about(where):
        space.check(condition := written_out(parse(entry["condition"]), quantities))
        if not space.is_flat:
            flat_space(space, aggregates_in([condition])).check(condition)
    confidence, support = entry.get("confidence"), entry.get("support")
    return Assertion(
        condition,
        fields.choice(entry["verdict"], f"verdict of {where}", VERDICTS),  # type: ignore[arg-type]
        math.nan if confidence is None else fields.number(confidence, f"{where}: confidence", 0, 1),
        0 if support is None else fields.whole(support, f"{where}: support", 0, 1e15),
    )
