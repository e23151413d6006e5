"""RQ4's jobs that put the sampled assertions into English and look them up in the documentation."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gentv.alignment.labels.items import Item
from gentv.alignment.retrieval.local import retrieve_locally
from gentv.alignment.retrieval.query import Finding, Query
from gentv.alignment.retrieval.remote import announce_retrieval, retrieve_remotely
from gentv.alignment.retrieval.service import Service
from gentv.alignment.settings import FEWEST, LocalSettings, read_retriever
from gentv.data.declaration import read_space
from gentv.english.translation import facets, in_english
from gentv.files import PathLike, read_json
from gentv.logic.parsing import parse
from gentv.study.rq4.files import ORIGINS, Search, document_hashes, read_documents, say, write_items, write_rows
from gentv.validator.assertion import Assertion

log = logging.getLogger(__name__)
Cases = Mapping[str, Mapping[str, Any]]
"""For each case study: its space with the glossary, its outcomes and its description."""

_ASSERTION_COLUMNS = ("system", "verdict", "assertion", "english", "sentences", "confidence", "support", "invented")
_ORIGIN = ("method", "run", "theta")


def preview(
    samples: Sequence[PathLike],
    folder: Path,
    *,
    cases: Cases,
    searches: Mapping[str, Search],
    retriever: Mapping[str, Any],
    judge: bool,
) -> str:
    """What `retrieve_sentences` would send, with nothing sent."""
    if isinstance(settings := read_retriever(retriever), LocalSettings):
        return "Nothing will be sent: retriever=local works on this machine."
    queries = [query for _, _, query in _translated(samples, cases, searches) if query.documents]
    judging = f"\nThe judge takes up to {len(queries)} requests more, each with an assertion and its sentences."
    return announce_retrieval(queries, Service(settings, folder / "replies", say)) + (judging if judge else "")


def retrieve_sentences(
    samples: Sequence[PathLike],
    folder: Path,
    *,
    cases: Cases,
    searches: Mapping[str, Search],
    retriever: Mapping[str, Any],
) -> None:
    translated = _translated(samples, cases, searches)
    queries = list(dict.fromkeys(query for _, _, query in translated if query.documents))
    if isinstance(settings := read_retriever(retriever), LocalSettings):
        findings = [retrieve_locally(query, settings) for query in queries]
    else:
        findings = retrieve_remotely(queries, Service(settings, folder / "replies", say))
    found = dict(zip(queries, findings, strict=True))
    items, rows, cited, sources = [], [], [], []
    origins = [each for sample in map(read_json, samples) for each in _origins(sample)]
    for (case, assertion, query), own in zip(translated, origins, strict=True):
        finding = found.get(query, Finding(note="no reference documents"))
        item = Item(case, assertion.verdict, str(assertion.condition), query.english, finding.sentences, finding.note)
        items.append(item)
        rows.append(
            vars(item)
            | {"sentences": "\n".join(map(str, item.sentences)), "invented": len(finding.invented), "id": item.id}
            | {"confidence": assertion.confidence, "support": assertion.support}
            | {**own[0], "methods": " ".join(dict.fromkeys(each["method"] for each in own))}
        )
        sources += [{"system": case, "id": item.id, **each} for each in own]
        for rank, each in enumerate(item.sentences, 1):
            cited.append({"system": case, "id": item.id, "rank": rank, "sentence": each.text} | vars(each))
        for quotation in finding.invented:
            log.warning("%s: dropped, for it stands in no document: %r", case, quotation)
    counts = [_counts(sample, items, rows, searches[sample["system"]]) for sample in map(read_json, samples)]
    write_rows(folder / "assertions.csv", rows, (*_ASSERTION_COLUMNS, "note", "id", *_ORIGIN, "methods"))
    write_rows(folder / ORIGINS, sources, ("system", "id", *_ORIGIN))
    write_rows(folder / "sentences.csv", cited, ("system", "id", "rank", "sentence", "file", "page"))
    write_rows(folder / "retrieval.csv", counts, list(counts[0]))
    notes = [f"{each['system']}: {each['note']}." for each in counts if each["note"]]
    write_items(folder / "items.json", items, notes)
    for note in notes:
        log.info("%s", note)


def _origins(sample: Mapping[str, Any]) -> list[list[dict[str, Any]]]:
    """A sample of an earlier release has none."""
    return sample.get("origins", [[dict.fromkeys(_ORIGIN, "")]] * len(sample["assertions"]))


def _translated(
    samples: Sequence[PathLike], cases: Cases, searches: Mapping[str, Search]
) -> list[tuple[str, Assertion, Query]]:
    documents_of = read_documents(searches)
    translated = []
    for sample in map(read_json, samples):
        case = cases[sample["system"]]
        space = read_space(case["space"])
        documents = documents_of[sample["system"]]
        for row in sample["assertions"]:
            plain = row.pop("plain", False)
            assertion = Assertion(**row | {"condition": parse(row["condition"])})
            english = in_english(assertion, space, case["outcomes"], plain=plain)
            query = Query(
                english,
                assertion.verdict,
                case["description"],
                documents,
                space.glossary.synonyms,
                facets(assertion, space, case["outcomes"]),
            )
            translated.append((sample["system"], assertion, query))
    return translated


def _counts(
    sample: Mapping[str, Any], items: Sequence[Item], rows: Sequence[Mapping], search: Search
) -> dict[str, Any]:
    system, documents = sample["system"], len(document_hashes(search))
    own = [item for item in items if item.system == system]
    invented = sum(row["invented"] for row in rows if row["system"] == system)
    notes = [sample["note"]]
    if documents:
        reasons = [item.note for item in own if item.note]
        notes += [f"for {reasons.count(reason)} assertion(s), {reason}" for reason in dict.fromkeys(reasons)]
        notes.append(f"{invented} invented sentence(s) dropped" if invented else "")
    else:
        places = " or ".join(f"conf/documents/{each}" for each in search["listed"])
        remedy = f"put them in {places}" if places else "list them under `documents` in the system's file"
        notes.append(f"no reference documents, so translations only ({remedy})")
    return {
        "system": system,
        "available": sample["available"],
        "sampled": len(own),
        "fail": sum(item.verdict == "fail" for item in own),
        "pass": sum(item.verdict == "pass" for item in own),
        "documents": documents,
        "sentences": sum(len(item.sentences) for item in own),
        "invented": invented,
        "too_few": sum(len(item.sentences) < FEWEST for item in own),
        "note": "; ".join(filter(None, notes)),
    }
