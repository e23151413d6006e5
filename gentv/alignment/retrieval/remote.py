"""The paper's retriever: ask a model twice, and keep what both replies quote and the documents confirm."""

from collections.abc import Sequence

from gentv.alignment.documents import Sentence
from gentv.alignment.retrieval.local import shortlist
from gentv.alignment.retrieval.prompts import INSTRUCTIONS, quotations, retrieval_input
from gentv.alignment.retrieval.query import Finding, Query
from gentv.alignment.retrieval.responses import Reply, concordance_of
from gentv.alignment.retrieval.service import Question, Service
from gentv.alignment.settings import FEWEST, MOST, ServiceSettings
from gentv.alignment.verbatim import Concordance


def announce_retrieval(queries: Sequence[Query], service: Service) -> str:
    return service.announcement(_questions(queries, service.settings), _contents(service.settings))


def retrieve_remotely(queries: Sequence[Query], service: Service) -> list[Finding]:
    replies = service.ask(_questions(queries, service.settings), _contents(service.settings))
    pairs = zip(replies[::2], replies[1::2], strict=True)
    return [_agreed(pair, concordance_of(query.documents)) for query, pair in zip(queries, pairs, strict=True)]


def _contents(settings: ServiceSettings) -> str:
    excerpts = "" if settings.vector_stores else f" and up to {settings.shortlist} of their sentences"
    return f"the system's description, one assertion in English, the documents' names{excerpts}"


def _questions(queries: Sequence[Query], settings: ServiceSettings) -> list[Question]:
    questions = []
    for query in queries:
        listed = retrieval_input(query, shortlist(query, settings.shortlist))
        for repetition in range(2):
            if settings.vector_stores:
                questions.append(Question(INSTRUCTIONS, retrieval_input(query), repetition, query.documents, listed))
            else:
                questions.append(Question(INSTRUCTIONS, listed, repetition))
    return questions


def _agreed(replies: tuple[Reply, Reply], concordance: Concordance) -> Finding:
    invented: dict[str, None] = {}
    quoted: list[list[Sentence]] = []
    for reply in replies:
        quoted.append([])
        for line, bare in quotations(reply.text):
            found = concordance.locate(bare) or concordance.locate(line)
            quoted[-1] += found
            if not found:
                invented[bare] = None
    common = tuple(dict.fromkeys(sentence for sentence in quoted[0] if sentence in quoted[1]))[:MOST]
    if fault := replies[0].fault or replies[1].fault:
        note = f"{fault}; ask again with --forcerun rq4_retrieve"
    elif not any(quoted):
        note = "every sentence in the replies was invented" if invented else "the model found no related sentence"
    elif not common:
        note = "empty intersection: the two replies share no sentence"
    else:
        note = "" if len(common) >= FEWEST else "the two replies share only one sentence"
    return Finding(common, tuple(invented), note)
