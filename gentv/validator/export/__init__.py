"""A validator as source code that needs no GenTV. A user's names appear only as escaped literals."""

import keyword
import re
from importlib import import_module

from gentv.data import fields
from gentv.errors import GenTVError
from gentv.validator.core import ValidatorCore

LANGUAGES = ("python", "c", "smtlib")


def export(validator: ValidatorCore, language: str, name: str = "predict") -> str:
    """`name` is that of the function, and the prefix of whatever else is defined."""
    fields.choice(language, "language", LANGUAGES)
    writer = import_module(f"gentv.validator.export.{language}")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) or keyword.iskeyword(name) or name in writer.RESERVED:
        raise GenTVError(f"{name!r} cannot name a function. Give an unreserved word of ASCII letters, digits and _.")
    return str(writer.source(validator, name))
