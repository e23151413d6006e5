"""What the words in a column of verdicts mean, and what its name says of 1 and 0."""

import re
import unicodedata
from typing import Literal

from gentv.data.names import MISSING, as_number, folded, words_of
from gentv.logic.printing import number_text


def verdict_key(cell: str) -> str:
    """The same for all spellings of a word, such as `i.O.`, `iO` and `i. O.`, or of a number."""
    text = re.sub(r"^(?:np|numpy)\.(?:(true|false)_|\w+\((.*)\))$", r"\1\2", folded(cell))
    if text not in ("true", "false") and (number := as_number(text)) is not None:
        return number_text(number)
    if re.search(r"\d", text):
        return text
    return re.sub(r"[\s._\ufe0f]|(?<=\w)-(?=\w)|(?<=\w)!+$", "", _unaccented(text)) or text


def _unaccented(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub("(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", text)))


Family = tuple[tuple[str, ...], tuple[str, ...]]
"""Passing and failing words that belong together, as keys."""
PASS_FAIL: Family = (
    ("pass", "passed", "success", "succeeded", "successful", "ok"),
    ("fail", "failed", "failure", "nok", "notok", "notpassed", "ko"),
)
TRUTHS: Family = (
    ("true", "1", "yes", "wahr", "vrai", "ja", "oui"),
    ("false", "0", "no", "falsch", "faux", "nein", "non"),
)
FAMILIES: tuple[Family, ...] = (
    PASS_FAIL,
    (("safe",), ("unsafe",)),
    TRUTHS,
    (("io", "bestanden"), ("nio", "nichtbestanden")),
    (("✓", "✔", "✅"), ("✗", "✘", "❌")),
)
_UNFINISHED = (
    *("error", "err", "errored", "timeout", "timed out", "aborted", "cancelled", "canceled", "skipped", "skip"),
    *("not run", "not tested", "not executed", "untested", "pending", "running", "queued", "blocked", "tbd", "todo"),
    *("unknown", "invalid", "inconclusive", "offen", "-", "?"),
)
NO_VERDICT = frozenset(map(verdict_key, (*MISSING, *_UNFINISHED)))

_EXIT_CODE = r"exit( ?(code|status))?|ret(urn)? ?(code|val|value|status)|rc|errno"
_FAILING = (
    rf"{_EXIT_CODE}|(has|is|was)?(fail|crash|colli|unsafe|viol(?!e[nt])|defect|fault|accident|hazard|infract|exceed)\w*"
    r"|err(or)?s?|(safety ?)?critical|oob|obes?|hits?|contact|impact|bugs?|broken|nok|nio|danger(ous)?|breach\w*"
    r"|off ?(road|track|lane)|out of \w+|time ?out|timed out|depart\w*|overflow|unstable|diverged|stall(ed)?|stuck"
    r"|roll ?over|(near )?miss(ed|es)?|incident|invasions?|unsuccessful|unmet|falsified|counterexample|deadlock\w*"
    r"|kollision\w*|unfall|fehl(er|ge|schlag)\w*|verletz\w*|echec|erreur|colisi?(on|ao)|fall(o|ito|imento)|falha"
)
_PASSING = (
    r"(is)?(pass(ed|es)?|ok|success\w*|succeeded|safe|valid|satisfied|met|holds|stable)"
    r"|(goal|target|destination) reached|reached (goal|target|destination)"
)
_NOT = r"(no|not|non|never|zero|without|kein\w*|nicht)"
_FAILURE, _SUCCESS = re.compile(rf"\b({_FAILING})\b"), re.compile(rf"\b({_PASSING})\b")
# A word negates only its neighbour: `no_of_collisions`, `avoidable_crash` and `avoidance_failed` are failures.
_NO_FAILURE = re.compile(
    rf"\b(({_NOT}|avoids?|avoided) ({_FAILING})|({_FAILING})( ?(free|less|frei)| (avoided|prevented|avoidance$)))\b"
)
_NO_SUCCESS = re.compile(rf"\b({_NOT} ({_PASSING})|((goal|target|destination) )?not reached)\b")
_FILLER = re.compile(r"\b(is|was|has|all|test|run|case|sim|flag|result|status|verdict|check|req|requirement|r?\d+)s?\b")
_JUDGEMENT = re.compile(r"\b(verdict|check|test(?! (fail|crash))|req|requirement|target|goal|tolerant)\b")


def conventional_verdict(cell: str) -> str | None:
    key = verdict_key(cell)
    return next(("pass" if key in good else "fail" for good, bad in FAMILIES if key in good + bad), None)


def meaning_of_one(name: str) -> Literal["pass", "fail"] | None:
    """What 1, true or yes means under this name; None where the name leaves it open, as `Label(Collision)` does."""
    words = _plain_words(re.sub(r"(?<=\w)\s*[(\[].*", "", name))
    fails, passes = bool(_FAILURE.search(words)), bool(_SUCCESS.search(words))
    if fails and passes and re.search(r"\bviol\w*$", words) and not re.search(rf"\b{_NOT}\b", words):
        # In `safe_gap_violated`, the rest says what was violated.
        return "fail"
    # A red light may be passed, and an obstacle met.
    if passes and not words.endswith(" ok") and _FILLER.sub("", _SUCCESS.sub("", words)).strip():
        return None
    if fails == passes or (fails and _JUDGEMENT.search(words)) or (passes and re.search(rf"\b{_NOT}\b", words)):
        return None
    return "fail" if fails else "pass"


def is_exit_code(name: str) -> bool:
    return bool(re.search(rf"\b({_EXIT_CODE})\b", words_of(name)))


def sounds_like_failure(word: str) -> bool:
    return bool(_FAILURE.search(_plain_words(word)))


def _plain_words(name: str) -> str:
    """With `no collision` as "ok", and `not passed` as "failed"."""
    return _NO_SUCCESS.sub("failed", _NO_FAILURE.sub("ok", _unaccented(words_of(name))))
