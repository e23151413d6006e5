"""The offline retriever: BM25 over stems, widened by what its best hits share and tilted towards the verdict."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import bm25s
import numpy as np
import Stemmer
from bm25s.stopwords import STOPWORDS_EN_PLUS
from sklearn.feature_extraction.text import TfidfVectorizer

from gentv.alignment.documents import Document, Sentence
from gentv.alignment.retrieval.query import Finding, Query
from gentv.alignment.settings import FEWEST, MOST, LocalSettings
from gentv.alignment.verbatim import normalised

# These weights and word lists were chosen on the tuning case studies of benchmarks/retrieval.py.
_FEEDBACK_HITS = 5
_FEEDBACK_WEIGHT = 0.5
_TONE_WEIGHT = 0.45
_ADVERSE = """fail failure degrade degradation risk danger dangerous hazard hazardous unsafe adverse bad poor difficult
    problem issue error vulnerable loss lose crash collision collide accident excessive exceed insufficient unable
    cannot deviate deviation worse severe violate unstable falter impair weak damage challenge"""
_NOMINAL = """normal nominal baseline safe safely able maintain stable steady reliable accurate accuracy clear good
    ideal successful successfully satisfactory acceptable sufficient adequate correct consistently remain minimal"""
# All assertions of a verdict end in the same outcome. At full weight, they would all get the same sentences.
_OUTCOME_WEIGHT = 0.3
# The translator's own scaffolding says nothing about the subject.
_SCAFFOLDING = (
    "start seconds least exactly including period either neither whatever fraction minus plus times divided sum"
)
_STOP_WORDS = frozenset((*STOPWORDS_EN_PLUS, *_SCAFFOLDING.split()))
_DOT_LEADER = re.compile(r"(\. ?){5}")
_SHORTEST_SENTENCE, _LONGEST_SENTENCE = 4, 150
"""In words. Outside these lie headings, and tables that were read as prose."""
_SCORE_DIGITS = 6  # Closer scores are a tie, so that rounding on another machine cannot change the order.
_KEPT_INDEXES = 4  # Queries come case study by case study, so only recent documents are asked for again.


def stems(text: str) -> list[str]:
    words = re.findall(r"\w\w+", unicodedata.normalize("NFKC", text).lower())
    stemmed = Stemmer.Stemmer("english").stemWords([w for w in words if w not in _STOP_WORDS and not w.isdigit()])
    # Snowball leaves "foggy" and "rainy" apart from "fog" and "rain".
    return [re.sub(r"(?<=..)([^aeiou])\1i$|(?<=...)([^aeiou])i$", r"\1\2", stem) for stem in stemmed]


class Index:
    def __init__(self, sentences: Iterable[Sentence]) -> None:
        distinct: dict[str, Sentence] = {}
        for sentence in sentences:
            distinct.setdefault(normalised(sentence.text), sentence)
        stemmed = {sentence: words for sentence in distinct.values() if (words := stems(sentence.text))}
        self.sentences = list(stemmed)
        if not stemmed:
            return
        corpus = list(stemmed.values())
        self._bm25 = bm25s.BM25()
        self._bm25.index(corpus, show_progress=False)
        self._vectors = TfidfVectorizer(analyzer=list, sublinear_tf=True).fit_transform(corpus)
        adverse, nominal = set(stems(_ADVERSE)), set(stems(_NOMINAL))
        self._tone = np.array([np.tanh(len(adverse & {*w})) - np.tanh(len(nominal & {*w})) for w in corpus])

    def rank(
        self, english: str, verdict: str, count: int, synonyms: Sequence[Sequence[str]] = ()
    ) -> list[tuple[Sentence, float]]:
        """Up to `count` sentences with a score above zero, the best first."""
        if not self.sentences:
            return []
        condition, _, outcome = english.partition(", then ")
        own, shared = _expanded(condition, synonyms), _expanded(outcome, synonyms)
        scores = _scaled(self._scores(own) + _OUTCOME_WEIGHT * self._scores(shared - own))
        if not scores.any():
            return []
        # Documents speak of failing in words of trouble, and of passing in words of routine.
        tilt = 1 + _TONE_WEIGHT * self._tone * (1 if verdict == "fail" else -1)
        hits = _best(scores * tilt, _FEEDBACK_HITS)
        likeness = (self._vectors @ self._vectors[hits].T).toarray()
        likeness[hits, np.arange(len(hits))] = 0
        scores = (scores + _FEEDBACK_WEIGHT * _scaled(likeness.mean(axis=1))) * tilt
        return [(self.sentences[at], float(scores[at])) for at in _best(scores, count)]

    def _scores(self, words: set[str]) -> np.ndarray:
        return self._bm25.get_scores(sorted(words)).astype(float) if words else np.zeros(len(self.sentences))


def _expanded(text: str, synonyms: Sequence[Sequence[str]]) -> set[str]:
    """The stems of the text, and of the synonyms of each term that it has."""
    words = set(stems(text))
    groups = [[set(stems(term)) for term in terms] for terms in synonyms]
    return words.union(*(term for terms in groups if any(t and t <= words for t in terms) for term in terms))


def _scaled(scores: np.ndarray) -> np.ndarray:
    return scores / scores.max() if scores.any() else scores


def _best(scores: np.ndarray, count: int) -> np.ndarray:
    order = np.argsort(-scores.round(_SCORE_DIGITS), kind="stable")[:count]
    return order[scores[order] > 0]


@lru_cache(maxsize=_KEPT_INDEXES)
def _index(documents: tuple[Document, ...]) -> Index:
    sentences = [sentence for document in documents for sentence in document.sentences]
    prose = [each for each in sentences if _SHORTEST_SENTENCE <= len(each.text.split()) <= _LONGEST_SENTENCE]
    prose = [each for each in prose if not _DOT_LEADER.search(each.text)]
    # A heading or a label is a last resort, for notes that are written without full stops.
    stopped = [each for each in prose if re.search(r"[.!?;]\W*$|\]$", each.text)]
    return Index(stopped if 2 * len(stopped) >= len(prose) else prose)


def shortlist(query: Query, count: int) -> list[Sentence]:
    """The best `count` sentences. If fewer match, others fill the list: a model may see what shared words do not."""
    index = _index(query.documents)
    ranked = [sentence for sentence, _ in index.rank(query.english, query.verdict, count, query.synonyms)]
    return list(dict.fromkeys([*ranked, *index.sentences[:count]]))[:count]


def retrieve_locally(query: Query, settings: LocalSettings) -> Finding:
    """The whole assertion and each facet pick in turn, so that one input with many words cannot crowd out the rest."""
    index = _index(query.documents)
    picks: list[list[Sentence]] = []
    for english in (query.english, *query.facets):
        ranked = index.rank(english, query.verdict, MOST, query.synonyms)
        least = 0 if picks else FEWEST
        picks.append(
            [s for at, (s, score) in enumerate(ranked) if at < least or score >= settings.cutoff * ranked[0][1]]
        )
    kept: list[Sentence] = []
    for pick in picks * MOST:
        kept += [each for each in pick if each not in kept][:1]
    if len(kept) >= FEWEST:
        return Finding(tuple(kept[:MOST]))
    return Finding(tuple(kept), note=f"{'only one' if kept else 'no'} sentence shares a word with the assertion")
