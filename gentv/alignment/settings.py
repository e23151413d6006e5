"""The `rq4` and `retriever` groups of the configuration, checked together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gentv.alignment.retrieval.settings import LocalSettings, ServiceSettings, read_retriever
from gentv.data import fields
from gentv.errors import GenTVError

_KEYS = ("sample", "confidence", "overlap", "judge", "published_sheets")


@dataclass(frozen=True)
class Settings:
    sample: int
    confidence: float
    overlap: float
    judge: bool
    published_sheets: str
    retriever: LocalSettings | ServiceSettings


def read_settings(rq4: Mapping[str, Any], retriever: Mapping[str, Any]) -> Settings:
    given = fields.mapping(rq4, "rq4", _KEYS, _KEYS)
    settings = Settings(
        sample=fields.whole(given["sample"], "rq4.sample", 1),
        confidence=fields.number(given["confidence"], "rq4.confidence", 0, 1),
        overlap=fields.number(given["overlap"], "rq4.overlap", 0, 1),
        judge=fields.flag(given["judge"], "rq4.judge"),
        published_sheets=fields.text(given["published_sheets"], "rq4.published_sheets"),
        retriever=read_retriever(retriever),
    )
    if settings.judge and isinstance(settings.retriever, LocalSettings):
        raise GenTVError("rq4.judge=true asks a language model. Add retriever=openai, whose model and server it uses.")
    return settings
