"""The templates of this package's pages, in which users' text stays text."""

import base64
import hashlib
from pathlib import Path

import jinja2
from markupsafe import Markup

_FOLDER = Path(__file__).parent


def environment() -> jinja2.Environment:
    """Templates go by their paths within this package."""
    made = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.globals |= {"shipped": _shipped, "policy_hash": _policy_hash}
    return made


def _shipped(*paths: str) -> Markup:
    """Style sheets or scripts of this package, to stand in a page as they are."""
    return Markup("".join((_FOLDER / path).read_text(encoding="utf-8") for path in paths))


def _policy_hash(text: str) -> Markup:
    """What a Content-Security-Policy lists to allow exactly this style or script."""
    return Markup(f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'")
