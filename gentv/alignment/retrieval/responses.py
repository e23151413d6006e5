"""Tells a model's real answer from a failed one, which must never be taken for "nothing found"."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from gentv.alignment.documents import Document
from gentv.alignment.retrieval.connection import quoted, redacted
from gentv.alignment.retrieval.prompts import quotations, without_citations
from gentv.alignment.verbatim import Concordance

_KEPT_CONCORDANCES = 8  # Questions come case study by case study, and the paper has eight.
_USE_A_SHORTLIST = "Try again later, or set retriever.vector_stores=false."


@dataclass(frozen=True)
class Reply:
    text: str = ""
    fault: str = ""
    """Why the text is missing or cannot be trusted. Such a reply is not kept."""
    remedy: str = "Check retriever.model, or lower retriever.reasoning."


def read_response(response: Any, searched: tuple[Document, ...]) -> Reply:
    """`searched` holds the documents that the model was told to search, if any."""
    if response.status not in ("completed", None):
        reason = getattr(response.incomplete_details, "reason", "") or getattr(response.error, "message", "")
        return Reply(fault=f"the reply was {response.status}" + (f" ({quoted(reason)})" if reason else ""))
    # A model may talk about its work before it answers. `output_text` would glue that to the answer's first line.
    messages = [item for item in response.output if item.type == "message"]
    answers = [item for item in messages if getattr(item, "phase", None) != "commentary"]
    parts = [part for item in messages for part in item.content]
    if refusal := next((part for part in parts if part.type == "refusal"), None):
        return Reply(
            fault=f"the model refused ({quoted(refusal.refusal)})",
            remedy="Reword the system's description or glossary, or choose another retriever.model.",
        )
    text = redacted(
        "\n".join("".join(p.text or "" for p in each.content if p.type == "output_text") for each in answers)
    )
    searches = [item.status for item in response.output if item.type == "file_search_call"]
    failed = next((status or "unknown" for status in searches if status != "completed"), None)
    if failed and not ("completed" in searches and quotes_from(searched, text)):
        return Reply(fault=f"the file search did not complete ({failed})", remedy=_USE_A_SHORTLIST)
    if not without_citations(text):
        return Reply(fault="the reply was empty")
    # A compatible server may search without saying so.
    if searched and not searches and not quotes_from(searched, text):
        return Reply(fault="the model did not search the documents", remedy=_USE_A_SHORTLIST)
    return Reply(text)


def quotes_from(documents: tuple[Document, ...], reply: str) -> bool:
    """A true quotation shows that the model saw the documents."""
    return any(concordance_of(documents).locate(each) for forms in quotations(reply) for each in forms)


@lru_cache(maxsize=_KEPT_CONCORDANCES)
def concordance_of(documents: tuple[Document, ...]) -> Concordance:
    return Concordance(documents)
