"""Questions put to a language model through the Responses API: announced first, and each paid for once."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from gentv.alignment.documents import Document
from gentv.alignment.retrieval.cache import ReplyCache, content_key
from gentv.alignment.retrieval.connection import connected, endpoint, has_key
from gentv.alignment.retrieval.responses import Reply, quotes_from, read_response
from gentv.alignment.retrieval.stores import NoVectorStoresError, Stores, as_upload
from gentv.alignment.settings import ServiceSettings
from gentv.errors import GenTVError

if TYPE_CHECKING:
    from openai import OpenAI

_ATTEMPTS = 2
"""How often a question is sent if its reply is unusable. Each try costs money, and a second fault seldom clears."""
_UNCONFIRMED = "a reply that an earlier GenTV cached quotes nothing, and its file search may have failed"


@dataclass(frozen=True)
class Question:
    instructions: str
    input: str
    repetition: int = 0
    """Numbers the deliberate repeats of a question, so that each is cached by itself."""
    documents: tuple[Document, ...] = ()
    """To be searched in a vector store."""
    input_without_store: str = ""


class Service:
    def __init__(self, settings: ServiceSettings, folder: Path, say: Callable[[str], None]) -> None:
        self.settings, self._cache, self._say = settings, ReplyCache(folder), say
        self._ledger = folder / f"uploads-{content_key(endpoint(settings))[:12]}.json"

    def announcement(self, questions: Sequence[Question], contents: str) -> str:
        """What `ask` would send. `contents` says what the questions hold."""
        pending = list(self._pending(questions).values())
        cached = len({self._key(each) for each in questions}) - len(pending)
        if not pending:
            return f"Nothing will be sent: {cached} replies are cached, and no other is needed."
        lines = [
            f"To be sent to {endpoint(self.settings)}, model {self.settings.model}:",
            f"- {len(pending)} model requests ({cached} more are cached; a failed one is repeated), with {contents}",
        ]
        if sets := {each.documents for each in pending if each.documents}:
            files = {document.digest: document for each in pending for document in each.documents}.values()
            lines += [f"- the whole of {each.path} ({len(as_upload(each)[1]):,} bytes)" for each in files]
            upkeep = 2 * len(sets) + 2 * len(files) + sum(len({d.digest for d in each}) for each in sets)
            lines.append(
                f"- {upkeep} requests to upload, index and afterwards delete these, and checks on the indexing"
            )
        return "\n".join(lines)

    def ask(self, questions: Sequence[Question], contents: str) -> list[Reply]:
        if self.settings.offline:
            return list(map(self._replayed, questions))
        self._say(self.announcement(questions, contents))
        pending = self._pending(questions)
        fresh: dict[str, Reply] = {}
        if pending or (self._ledger.exists() and has_key()):
            try:
                fresh = self._send(pending)
            except GenTVError as error:
                # A whole cache stays usable without a key, and after its model has been shut down.
                if not pending or any(self._cache.get(key) is None for key in pending):
                    raise
                self._say(f"Cached replies that quote nothing could not be asked for again, and are noted: {error}")
        replies = [fresh.get(self._key(each)) or self._cached(each) for each in questions]
        if replies and all(reply.fault and not reply.text for reply in replies):
            raise GenTVError(f"{endpoint(self.settings)} gave no usable reply: {replies[0].fault}. {replies[0].remedy}")
        return replies

    def _send(self, pending: dict[str, Question]) -> dict[str, Reply]:
        with connected(self.settings) as client:
            stores = Stores(client, self._ledger, self.settings.indexing_timeout, self._say)
            try:
                return self._ask_all(client, pending, self._create(stores, list(pending.values())))
            finally:
                stores.clean_up()

    def _replayed(self, question: Question) -> Reply:
        """The reply as it was when the question was last asked, even if it was unusable."""
        reply, fault = self._cached(question), self._cache.fault(self._key(question))
        if reply.fault and fault:
            return Reply(fault=fault)
        if reply.fault and not reply.text:
            raise GenTVError(
                f"a reply of {self.settings.model} is not among those cached in {self._cache.folder}, and nothing is "
                "sent in a replication package or with retriever.offline. Have the assertions or documents changed?"
            )
        return reply

    def _cached(self, question: Question) -> Reply:
        key = self._key(question)
        if (text := self._cache.get(key)) is None:
            return Reply(fault="not asked")
        unchecked = question.documents and self._cache.is_unchecked(key, question.input)
        return Reply(text, _UNCONFIRMED if unchecked and not quotes_from(question.documents, text) else "")

    def _key(self, question: Question) -> str:
        asked_of = endpoint(self.settings), self.settings.model, self.settings.reasoning
        digests = [document.digest for document in question.documents]
        return content_key(asked_of, question.instructions, question.input, digests, question.repetition)

    def _pending(self, questions: Sequence[Question]) -> dict[str, Question]:
        return {self._key(each): each for each in questions if self._cached(each).fault}

    def _create(self, stores: Stores, questions: Sequence[Question]) -> dict[tuple[Document, ...], str]:
        try:
            return {each: stores.create(each) for each in dict.fromkeys(q.documents for q in questions) if each}
        except NoVectorStoresError:
            self._say(
                "The server has no vector stores. In place of the documents, each request will carry "
                f"up to {self.settings.shortlist} of their sentences."
            )
            return {}

    def _ask_all(
        self, client: OpenAI, pending: dict[str, Question], stores: dict[tuple[Document, ...], str]
    ) -> dict[str, Reply]:
        stopped = Event()

        def answer(key: str) -> Reply:
            if stopped.is_set():
                return Reply(fault="not asked")
            try:
                return self._answer(client, key, pending[key], stores.get(pending[key].documents))
            except BaseException:
                stopped.set()
                raise

        # Leaving the pool waits for the requests under way, so that what was paid for is kept.
        with ThreadPoolExecutor(self.settings.parallel) as pool:
            return dict(zip(pending, pool.map(answer, pending), strict=True))

    def _answer(self, client: OpenAI, key: str, question: Question, store: str | None) -> Reply:
        text = question.input_without_store if question.documents and not store else question.input
        request: dict[str, Any] = {"model": self.settings.model, "instructions": question.instructions, "input": text}
        if self.settings.reasoning:
            request["reasoning"] = {"effort": self.settings.reasoning}
        if store:
            request["tools"] = [{"type": "file_search", "vector_store_ids": [store]}]
            request["tool_choice"] = {"type": "file_search"}
        for _ in range(_ATTEMPTS if self.settings.retries else 1):
            try:
                reply = read_response(
                    client.responses.create(store=False, **request), question.documents if store else ()
                )
            except (json.JSONDecodeError, AttributeError, TypeError):
                reply = Reply(fault="the answer is not one of the Responses API")
            if not reply.fault:
                self._cache.put(key, text, reply.text)
                break
        else:
            self._cache.put_fault(key, reply.fault)
        return reply
