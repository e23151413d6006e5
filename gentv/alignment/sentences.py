"""Running text cut into sentences, by rules made for technical prose, where `20 m.` ends one and `Fig. 2` does not."""

import re
from collections.abc import Iterator

_END = re.compile(r"""[.!?]+["'”’)]*(?:\[[\d, –-]+\])*(?:\s+|$)|[。！？]\s*""")
_NEVER_LAST = re.compile(r"(?:\b(?:e\.g|i\.e|cf|vs|viz|approx|Dr|Mrs?|Ms|Prof|St)|\b(?:[A-Z]\.)+[A-Z])\.$", re.ASCII)
_BEFORE_A_NUMBER = re.compile(r"\b(?:figs?|eqs?|secs?|sect|tab|refs?|ch|chap|nos?|vol|pp?|al|rec|max|min|ca)\.$", re.I)
_NUMBERING = re.compile(r"(?:\d+|[A-Za-z])(?:\.\d+)*\.")


def split(text: str) -> Iterator[tuple[int, str]]:
    """Each sentence of a paragraph, with where it starts. Together they are the whole paragraph."""
    start = 0
    for end in _END.finditer(text):
        sentence, following = text[start : end.end()].rstrip(), text[end.end() : end.end() + 2]
        ending = sentence[-16:]
        if following and (
            following[0].islower()
            or following[0] == "."
            or _NEVER_LAST.search(ending)
            or (_BEFORE_A_NUMBER.search(ending) and re.match(r"[\d(\[]|[A-Z][.\d]", following))
            or _NUMBERING.fullmatch(sentence)
        ):
            continue
        yield start, sentence
        start = end.end()
    if text[start:].strip():
        yield start, text[start:].strip()
