"""Does a quotation stand in the documents, and where?"""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate

from gentv.alignment.documents import Document, Sentence

_TYPOGRAPHY = str.maketrans("‘’‚“”„‐‑‒–—−", "'''\"\"\"------", "\u00ad\u200b\ufeff•▪◦●■")
_SHORTEST_EXCERPT = 5
"""In words. Anything shorter could be found by chance, so it must be a whole sentence."""


def normalised(text: str) -> str:
    """The text less what typesetting changes: spaces, case, ligatures, styles of quote, and hyphens within words."""
    text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).casefold()
    return re.sub(r"(?<=[^\W\d_])-(?=[^\W\d_])", "", re.sub(r"\s+", "", text))


class Concordance:
    def __init__(self, documents: Sequence[Document]) -> None:
        self._whole: dict[str, Sentence] = {}
        self._texts = []
        for document in documents:
            texts = [normalised(sentence.text) for sentence in document.sentences]
            for text, sentence in zip(texts, document.sentences, strict=True):
                self._whole.setdefault(text, sentence)
            self._texts.append(("".join(texts), list(accumulate(map(len, texts))), document.sentences))

    def locate(self, quotation: str) -> tuple[Sentence, ...]:
        """The documents' own sentences that hold the quotation; none if it is invented.

        An excerpt comes back as its whole sentence, so that a cut cannot change the meaning.
        """
        wanted = normalised(quotation)
        if wanted and (whole := self._whole.get(wanted) or self._whole.get(wanted + ".")):
            return (whole,)
        if wanted and len(quotation.split()) >= _SHORTEST_EXCERPT:
            for text, ends, sentences in self._texts:
                if (start := text.find(wanted)) >= 0:
                    return sentences[bisect_right(ends, start) : bisect_left(ends, start + len(wanted)) + 1]
        return ()
