"""Documents on the server: each uploaded once, indexed within a time limit, and removed whatever happens."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING

from gentv.alignment.documents import Document
from gentv.errors import GenTVError
from gentv.files import read_json, write_json

if TYPE_CHECKING:
    from openai import OpenAI
    from openai.types.vector_stores import VectorStoreFile

VERSION = 1
_DAY = 24 * 60 * 60
_NOT_OFFERED = (HTTPStatus.NOT_FOUND, HTTPStatus.METHOD_NOT_ALLOWED, HTTPStatus.NOT_IMPLEMENTED)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
"""Seconds between checks. They double, so that a small file is quick and a large one costs few requests."""
MOST_MISSES = 15
"""A server may answer 404 for a file that it has only just accepted. This many in a row take over 20 s."""


class NoVectorStoresError(Exception):
    """The server does not offer them."""


def as_upload(document: Document) -> tuple[str, bytes]:
    """A PDF goes as it is. The rest go as plain text, so that the model quotes no markup."""
    name = Path(document.name).name
    if document.path.suffix.lower() == ".pdf":
        return f"{Path(name).stem}.pdf", document.path.read_bytes()
    return f"{name.removesuffix('.txt')}.txt", "\n".join(each.text for each in document.sentences).encode()


class Stores:
    """`ledger` lists what is on the server, so that the next run can remove what a killed one left there."""

    def __init__(self, client: OpenAI, ledger: Path, indexing_timeout: float, say: Callable[[str], None]) -> None:
        self._client, self._ledger, self._indexing_timeout, self._say = client, ledger, indexing_timeout, say
        self._remote: list[list[str]] = read_json(ledger)["remote"] if ledger.exists() else []
        self._files: dict[str, str] = {}

    def create(self, documents: Sequence[Document]) -> str:
        import openai

        try:
            store = self._client.vector_stores.create(
                name="gentv", expires_after={"anchor": "last_active_at", "days": 1}
            )
        except openai.APIStatusError as error:
            if error.status_code in _NOT_OFFERED:
                raise NoVectorStoresError from None
            raise
        self._record([*self._remote, ["store", store.id]])
        for document in {each.digest: each for each in documents}.values():
            self._index(document, store.id)
        return store.id

    def clean_up(self) -> None:
        import openai

        for kind, identifier in sorted(self._remote, reverse=True):
            try:
                # Deleting a store leaves its files behind.
                (self._client.vector_stores if kind == "store" else self._client.files).delete(identifier)
            except openai.NotFoundError:
                pass
            except openai.OpenAIError:
                self._say(f"Could not delete the {kind} {identifier} from the server. The next run will try again.")
                continue
            self._record([each for each in self._remote if each != [kind, identifier]])

    def _index(self, document: Document, store: str) -> None:
        if document.digest not in self._files:
            self._files[document.digest] = self._client.files.create(
                file=as_upload(document), purpose="assistants", expires_after={"anchor": "created_at", "seconds": _DAY}
            ).id
            self._record([*self._remote, ["file", self._files[document.digest]]])
        state = self._attach(self._files[document.digest], store, document.name)
        if state.status != "completed":
            reason = state.last_error.message if state.last_error else state.status
            raise GenTVError(
                f"the server could not index {document.name}: {reason}. "
                "Replace the document, or set retriever.vector_stores=false."
            )

    def _attach(self, file: str, store: str, name: str) -> VectorStoreFile:
        """Add the file to the store, and wait until its indexing has ended."""
        import openai

        files, state, misses = self._client.vector_stores.files, None, 0
        deadline, pause = time.monotonic() + self._indexing_timeout, _FIRST_PAUSE
        while True:
            try:
                state = files.retrieve(file, vector_store_id=store) if state else files.create(store, file_id=file)
            except openai.NotFoundError:
                if (misses := misses + 1) > MOST_MISSES:
                    raise GenTVError(
                        f"the server does not find the upload of {name} (404). "
                        "Try again later, or set retriever.vector_stores=false."
                    ) from None
            else:
                if state.status != "in_progress":
                    return state
                misses = 0
            if time.monotonic() >= deadline:
                raise GenTVError(
                    f"the server had not indexed {name} after {self._indexing_timeout:g} s. "
                    "Raise retriever.indexing_timeout, or set retriever.vector_stores=false."
                )
            time.sleep(min(pause, self._indexing_timeout))
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _record(self, remote: list[list[str]]) -> None:
        self._remote = remote
        if remote:
            write_json(self._ledger, {"version": VERSION, "remote": remote})
        else:
            self._ledger.unlink(missing_ok=True)
