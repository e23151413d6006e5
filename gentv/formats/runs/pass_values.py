"""Which values of a column of verdicts pass, and which fail."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from gentv.data.names import as_number, folded, words_of
from gentv.data.requirement import FAIL, PASS
from gentv.errors import GenTVError
from gentv.formats.readers.table import abridged, log
from gentv.formats.tables.vocabulary import (
    FAMILIES,
    NO_VERDICT,
    TRUTHS,
    is_exit_code,
    meaning_of_one,
    sounds_like_failure,
    verdict_key,
)

Meanings = dict[str, int]
"""PASS or FAIL for each key that is a verdict."""


class Tally:
    """How often each word stands in some columns, however it is spelt."""

    def __init__(self, columns: Iterable[tuple[list[str], np.ndarray]]) -> None:
        spellings: Counter[str] = Counter()
        for cells, rows in columns:
            spellings.update(dict(zip(cells, np.bincount(rows, minlength=len(cells)).tolist(), strict=True)))
        self.counts: Counter[str] = Counter()
        self.spelling: dict[str, str] = {}
        for cell, count in spellings.most_common():
            self.counts[key := verdict_key(cell)] += count
            self.spelling.setdefault(key, folded(cell) if as_number(key) is None else key)

    @property
    def words(self) -> list[str]:
        """Those that could be verdicts, the commonest first."""
        return [key for key, _ in self.counts.most_common() if key not in NO_VERDICT]

    def listed(self, keys: Iterable[str]) -> str:
        return listed([self.spelling[key] for key in keys])


def meanings_by_convention(tallies: Sequence[Tally], name: str, sources: Sequence[str]) -> Meanings:
    """Each file may have words of its own. Under a name such as `collision`, 1 and true fail."""
    meanings: Meanings = {}
    one = meaning_of_one(name)
    has_counts = any((as_number(key) or 0) > 1 for tally in tallies for key in tally.words)
    if has_counts and words_of(name).startswith("no "):
        # Over counts, the `no` of `no_collisions` is short for number.
        one = meaning_of_one(words_of(name).removeprefix("no "))
    for tally, source in zip(tallies, sources, strict=True):
        meanings |= _by_convention(tally, name, source, one == "fail")
    if truths := [key for key in meanings if key in TRUTHS[0] + TRUTHS[1]]:
        yes, no = next(pair for pair in zip(*TRUTHS, strict=True) if truths[0] in pair)
        if one == "fail":
            log.warning(
                f"{name!r} sounds like a failure, so {no!r} was read as pass. --pass-value {no} confirms that, and "
                f"--pass-value {yes} turns it round."
            )
        elif one is None:
            log.warning(
                f"{name!r} does not say which value passes, and {yes!r} was read as pass. --pass-value {yes} confirms "
                f"that, and --pass-value {no} turns it round."
            )
    return meanings


def meanings_around(pass_value: str, fail_value: str | None, tally: Tally, name: str) -> Meanings:
    wanted = _keys_in(pass_value, tally)
    sides = [pair for family in FAMILIES for pair in (family, family[::-1])]
    pairs = [next((pair for pair in sides if key in pair[0]), ((key,), ())) for key in wanted]
    same, opposite = ({key for pair in pairs for key in pair[side]} for side in (0, 1))
    passing = [key for key in tally.counts if key in same]
    failing = [key for key in tally.words if key not in same]
    if not passing and not set(failing) & set(opposite):
        raise GenTVError(
            f"no run has {pass_value!r} in {name!r}. Give --pass-value one of {tally.listed(tally.counts)}."
        )
    if len(wanted) > 1 and (absent := [key for key in wanted if key not in tally.counts]):
        log.warning(f"No run has {listed(absent)} in {name!r}, which holds {tally.listed(tally.counts)}.")
    if fail_value is not None:
        failing = _keys_in(fail_value, tally)
        if clash := set(failing) & set(same):
            raise GenTVError(f"{min(clash)!r} cannot both pass and fail. Take it out of --fail-value.")
        if absent := [key for key in failing if key not in tally.counts]:
            log.warning(f"No run has {listed(absent)} in {name!r}, which holds {tally.listed(tally.counts)}.")
        return dict.fromkeys(failing, FAIL) | dict.fromkeys(passing, PASS)
    if set(failing) & set(opposite) and "0" not in wanted:
        # Beside `fail`, an unknown word is more likely a run without a result. Among exit codes it names a signal.
        sure = [key for key in failing if as_number(key) is not None or sounds_like_failure(tally.spelling[key])]
        failing = [key for key in failing if key in opposite or key in sure]
    synonyms = [key for key in failing if key in opposite][1:]
    _warn_of_several_failures([key for key in failing if key not in synonyms], tally, name)
    return dict.fromkeys(failing, FAIL) | dict.fromkeys(passing, PASS)


def _keys_in(values: str, tally: Tally) -> list[str]:
    """Commas part them, except where the column has a value with that comma in it."""
    pieces, keys = values.split(","), []
    while pieces:
        end = next((end for end in range(len(pieces), 1, -1) if _is_spelt(",".join(pieces[:end]), tally)), 1)
        keys.append(verdict_key(",".join(pieces[:end])))
        pieces = pieces[end:]
    return keys


def _is_spelt(value: str, tally: Tally) -> bool:
    # `1,0` is two values, though it is also the number 1.
    return verdict_key(value) in tally.counts and not verdict_key(value).lstrip("-").isdigit()


def listed(words: Sequence[str]) -> str:
    return abridged((repr(word[:30]) if word else "blank" for word in words), 6, "/")


def _by_convention(tally: Tally, name: str, source: str, one_fails: bool) -> Meanings:
    counts, numbers = tally.counts, [as_number(key) for key in tally.words]
    are_counts = all(n is not None and n.is_integer() and (n >= 0 or is_exit_code(name)) for n in numbers)
    if one_fails and are_counts and not {"true", "false"} & set(counts) and ("0" in counts or len(numbers) == 1):
        return {key: PASS if key == "0" else FAIL for key in sorted(tally.words, key=lambda key: key != "0")}
    family = max(FAMILIES, key=lambda each: sum(counts[word] for side in each for word in side))
    passing, failing = family[::-1] if one_fails and family is TRUTHS else family
    others = [key for key in tally.words if key not in passing + failing]
    # With one side unknown, as in OK/CRASH or 1/2, setting it aside would leave a validator that is always right.
    one_sided = not any(counts[word] for word in passing) or not any(counts[word] for word in failing)
    if others and (one_sided or sum(counts[key] for key in others) > counts.total() / 2):
        is_numeric = len(others) > 2 and as_number(others[0]) is not None
        raise GenTVError(
            f"{source}: the column {name!r} holds {tally.listed(key for key, _ in counts.most_common())}, not "
            "pass/fail, safe/unsafe, true/false or 1/0. "
            + (f"Give a threshold, as in --passes-if '`{name}` >= 0', or name" if is_numeric else "Name")
            + " the value that means pass with --pass-value."
        )
    return {key: PASS if key in passing else FAIL for key in tally.words if key not in others}


def _warn_of_several_failures(failing: list[str], tally: Tally, name: str) -> None:
    if len(failing) > 1:
        counted = abridged((f"{tally.counts[key]:,} × {tally.listed([key])}" for key in failing), 6)
        log.warning(
            f"Several different values of {name!r} count as failures: {counted}. "
            "If some mean that a run gave no result, list only the failures in --fail-value."
        )
