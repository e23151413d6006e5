"""The paper's four-point scale, and the three kinds of its last point."""

import re
from dataclasses import dataclass

DEFINITIONS = {
    "aligned": (
        "At least one of the sentences describes the assertion's situation, or a wider one that takes it in "
        "entirely. None of them contradicts the assertion."
    ),
    "overlapping": (
        "The assertion shares part of its situation with at least one of the sentences, but in some respect reaches "
        "beyond what they support. None of them contradicts the assertion."
    ),
    "inconsistent": "At least one of the sentences contradicts the assertion.",
    "unrelated": "None of the other three applies. Say then what kind of situation the assertion describes.",
}
KINDS = {
    "low_risk": "The situation is safe or carries little risk.",
    "odd_violation": "The situation breaks a precondition, or lies outside the operational design domain (ODD).",
    "neither": "The situation is neither of these.",
}
_KIND_NAMES = {"low_risk": "low risk", "odd_violation": "ODD violation", "neither": "neither"}
_KIND_SIGNS = {"low_risk": r"\b(low risk|safe)\b", "odd_violation": r"\b(odd|precondition)", "neither": r"\bneither\b"}


@dataclass(frozen=True)
class Label:
    point: str
    kind: str = ""

    def __str__(self) -> str:
        return self.point.capitalize() + (f": {_KIND_NAMES[self.kind]}" if self.kind else "")


CHOICES = (*(Label(point) for point in DEFINITIONS if point != "unrelated"), *(Label("unrelated", k) for k in KINDS))


def parse_label(text: str) -> Label | None:
    """A label as it was picked or typed, in any case and punctuation; None if it is not one."""
    point, _, rest = " ".join(re.findall(r"[^\W_]+|\?", text.casefold())).partition(" ")
    if point in DEFINITIONS and not rest:
        return Label(point)
    kinds = [kind for kind, sign in _KIND_SIGNS.items() if re.search(sign, rest)]
    return Label(point, kinds[0]) if point == "unrelated" and len(kinds) == 1 else None


def scale_in_words() -> list[str]:
    """A line for each point and kind."""
    points = [f"{point.capitalize()}. {meaning}" for point, meaning in DEFINITIONS.items()]
    return points + [f"{Label('unrelated', kind)}. {meaning}" for kind, meaning in KINDS.items()]
