"""Expressions whose value depends on the player. A verdict on such a scenario may not be the one that was meant."""

import logging
import re
from collections.abc import Iterable

import numpy as np

from gentv.errors import GenTVError
from gentv.formats.openscenario.expressions import OTHER_READING, calculate, parameters_in, parse_expression
from gentv.formats.openscenario.parameters import Values, numbers

log = logging.getLogger(__name__)

_DISPUTED = re.compile(r"%|\b(round|sign)\s*\(")


class Disputes:
    """Collects them over a suite's tests, to warn once for each."""

    def __init__(self, own: Iterable[str], in_catalogs: Iterable[str]) -> None:
        """The attribute values of the scenario, and of its catalogs, whose parameters are not known here."""
        self._open = {
            text: is_own
            for is_own, texts in ((True, own), (False, in_catalogs))
            for text in texts
            if text.startswith("${") and _DISPUTED.search(text)
        }

    def warn(self, values: Values) -> None:
        for text, is_own in list(self._open.items()):
            if found := _difference(text, values if is_own else {}):
                del self._open[text]
                log.warning(
                    f"{text:.120} {found}. Players differ on %, on round at a half, and on sign(0). GenTV calculates "
                    "as esmini does: 7 % 4 is -1, round(2.5) is 2, and sign(0) is 1. If you meant 3, 3 and 0, write "
                    "the expression with floor, min and max."
                )


def _difference(text: str, values: Values) -> str | None:
    try:
        tree = parse_expression(text)
        known = {name: numbers(values[name]) for name in parameters_in(text)}
        ours, theirs = (np.atleast_1d(calculate(tree, known.__getitem__, each)) for each in ({}, OTHER_READING))
    except (GenTVError, KeyError):
        return "may have another value in another player"
    differs = ~np.isclose(ours, theirs, rtol=1e-9, atol=0, equal_nan=True)
    if not differs.any():
        return None
    row = differs.argmax()
    where = " and ".join(f"{name} is {each[row]:g}" for name, each in known.items())
    return f"is {ours[row] + 0:g} in esmini and {theirs[row] + 0:g} in other players" + f" where {where}" * bool(where)
