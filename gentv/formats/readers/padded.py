"""Text whose columns are set apart by spaces."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import islice
from statistics import median_low

from gentv.formats.readers.grid import is_comment, numbers_in
from gentv.formats.readers.row_kinds import SAMPLE_ROWS, find_header, is_units_row

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NAME = re.compile(r'"([^"]*)"|(\S+(?: [\[(][^\s\])]*[\])](?!\S))?)')
"""With its unit, as in `time [s]`."""
_COMMENT_MARK = re.compile(r"^\s*(#+!?|%+|//|[;!*]) +(FIELDS |\w+: )?")
_NO_NUMBER = ("nan", "-nan", "n/a", "inf", "-inf")
_RULE = re.compile(r"[\s=+|-]*[=-]{2}[\s=+|-]*")


def padded_rows(lines: list[str], header: int | None = None) -> list[list[str]] | None:
    """A row per line, or None where the text is a single column. `header` is its line, where the user named it."""
    lines = ["" if _RULE.fullmatch(line) or at < (header or 0) else line for at, line in enumerate(lines)]
    comments = {at for at, line in enumerate(lines) if is_comment([line])}
    used = [at for at, line in enumerate(lines) if line.strip()]
    plain = list(islice((at for at in used if at not in comments), SAMPLE_ROWS * 5))
    words = [_words(lines[at]) for at in plain]
    if not words or Counter(map(len, words)).most_common(1)[0][0] < 2:
        return None
    first = _first_data_row(words)
    if first is None and not any("  " in lines[at].strip() for at in plain):
        return None
    if header is not None:
        skipped = header
    elif first is None:
        skipped = plain[find_header([_spaced(lines[at]) for at in plain])]
    else:
        # A title has no columns; the table starts with the lines right above the first numbers.
        above = plain[:first] or [at for at in used if at < plain[first]] or plain[:1]
        has_units = len(above) > 1 and any(is_units_row(_names(lines[at].lstrip("#% "))) for at in above[-2:])
        skipped = above[-2 if has_units else -1]
    # NumPy writes the header as a comment.
    is_commented = skipped in comments and len(_words(lines[skipped])) > len(words[first or 0])
    table = [
        (_uncommented(line) if is_commented else line) if at < plain[0] else "" if at in comments else line
        for at, line in enumerate(lines[skipped:], skipped)
    ]
    splitters: tuple[Callable[[str], list[str]], ...] = (_words, _spaced, _names)
    for split in splitters:
        rows = [split(line) for line in table]
        if len({len(row) for row in rows if row}) == 1 and max(map(len, rows)) > 1:
            return [[]] * skipped + rows
    return [[]] * skipped + (_aligned(table) or [_words(line) for line in table])


def _first_data_row(words: list[list[str]]) -> int | None:
    """The first of two lines running that are about as rich in numbers as the last lines are."""
    counts = [numbers_in(row) + sum(word.lower() in _NO_NUMBER for word in row) for row in words]
    shares = [count / len(row) for count, row in zip(counts, words, strict=True)]
    usual_count, usual_share = (median_low(each[len(each) // 2 :]) for each in (counts, shares))
    alike = [n >= max(usual_count / 2, 1) and s >= usual_share * 0.45 for n, s in zip(counts, shares, strict=True)]
    return next((position for position in range(len(words)) if all(alike[position : position + 2])), None)


def _uncommented(line: str) -> str:
    """The names keep their places, in case the columns have a fixed width."""
    return _COMMENT_MARK.sub(lambda mark: " " * len(mark[0]), line)


def _names(line: str) -> list[str]:
    return [quoted or name for quoted, name in _NAME.findall(line)]


def _words(line: str) -> list[str]:
    return [quoted or word for quoted, word in _WORD.findall(line)] if '"' in line else line.split()


def _spaced(line: str) -> list[str]:
    """Two spaces part cells; one may stand inside a cell."""
    return re.split(r"\s{2,}|\t|(?<=\d) (?=-?\d+\.)", line.strip()) if line.strip() else []


def _aligned(lines: list[str]) -> list[list[str]] | None:
    """Columns of fixed width, which is the only layout that can show a blank cell."""
    inked = bytearray(b" " * max(map(len, lines), default=0))
    for span in {word.span() for line in lines for word in re.finditer(r"\S+", line)}:
        inked[span[0] : span[1]] = b"x" * (span[1] - span[0])
    spans: list[tuple[int, int]] = []
    for start, end in (match.span() for match in re.finditer(rb"x+", inked)):
        named, used = lines[0][start:end].strip(), any(line[start:end].strip() for line in lines[1:])
        after_loose_word = spans and not any(line[slice(*spans[-1])].strip() for line in lines[1:])
        # One space on from a name without cells, or from cells without a name, is still the same column.
        if spans and start - spans[-1][1] == 1 and (after_loose_word or not named or not used):
            spans[-1] = (spans[-1][0], end)
        else:
            spans.append((start, end))
    rows = [[line[start:end].strip() for start, end in spans] for line in lines]
    merged = any(numbers_in(cell.split()) > 1 for row in rows[1:] for cell in row if " " in cell)
    return None if merged or len(spans) < 2 else rows
