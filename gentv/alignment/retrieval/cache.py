"""A model's replies, kept by the content of the question so that none is paid for twice."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gentv.errors import GenTVError
from gentv.files import read_json, write_json

VERSION = 1


def content_key(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


@dataclass(frozen=True)
class ReplyCache:
    folder: Path

    def get(self, key: str) -> str | None:
        return self._entry(key).get("reply")

    def is_unchecked(self, key: str, question: str) -> bool:
        """Was the reply to `question` kept by a release that did not look whether its file search had worked?"""
        entry = self._entry(key)
        return entry.get("question") == question and not entry.get("checked")

    def put(self, key: str, question: str, reply: str) -> None:
        entry = {"version": VERSION, "question": question, "reply": reply, "checked": True}
        write_json(self.folder / f"{key}.json", entry)

    def put_fault(self, key: str, fault: str) -> None:
        """The question will be asked again. Only a replication package, which asks nothing, reads this."""
        write_json(self.folder / "faults" / f"{key}.json", {"version": VERSION, "reply": fault})

    def fault(self, key: str) -> str | None:
        return ReplyCache(self.folder / "faults").get(key)

    def _entry(self, key: str) -> dict[str, Any]:
        path = self.folder / f"{key}.json"
        try:
            stored = read_json(path)
            version, reply = stored["version"], stored.get("reply")
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return {}  # A damaged entry is asked for again.
        if version != VERSION:
            raise GenTVError(f"{path} has format {version!r}, and this GenTV reads {VERSION}. Upgrade GenTV.")
        return stored if isinstance(reply, str) else {}
