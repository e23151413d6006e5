"""What a retriever is asked, and what it finds."""

from dataclasses import dataclass

from gentv.alignment.documents import Document, Sentence


@dataclass(frozen=True)
class Query:
    english: str
    verdict: str
    context: str
    """The system's description."""
    documents: tuple[Document, ...]
    synonyms: tuple[tuple[str, ...], ...] = ()
    facets: tuple[str, ...] = ()
    """What the assertion says of each of its inputs, where it has several."""


@dataclass(frozen=True)
class Finding:
    sentences: tuple[Sentence, ...] = ()
    invented: tuple[str, ...] = ()
    """What a model quoted that stands in no document."""
    note: str = ""
    """Why there are fewer sentences than asked for."""
