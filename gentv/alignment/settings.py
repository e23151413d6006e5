"""The `rq4` and `retriever` groups of the configuration, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from gentv.data import fields
from gentv.errors import GenTVError

_KEYS = ("sample", "confidence", "overlap", "judge", "published_sheets")
FEWEST, MOST = 2, 5
"""Sentences per assertion."""
_EFFORTS = ("none", "minimal", "low", "medium", "high", "xhigh", "max")
DEFAULT_MODEL = "gpt-6.2-sol"
"""The paper's GPT-5 has been shut down. A test fails once the pinned SDK announces the same for this one."""
_SHORTEST_TIMEOUT = 0.01  # s
# Beyond these, a value is surely a slip, and would flood the server.
_MOST_RETRIES, _MOST_PARALLEL = 100, 64


@dataclass(frozen=True)
class LocalSettings:
    cutoff: float = 0.5


@dataclass(frozen=True)
class ServiceSettings:
    """conf/retriever/openai.yaml explains each. The key is never one of them."""

    model: str = DEFAULT_MODEL
    reasoning: str | None = "medium"
    base_url: str | None = None
    vector_stores: bool = True
    shortlist: int = 40
    timeout: float = 300
    retries: int = 4
    indexing_timeout: float = 600
    parallel: int = 4
    offline: bool = False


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


def read_retriever(spec: Mapping[str, Any]) -> LocalSettings | ServiceSettings:
    name = fields.mapping(spec, "retriever", required=["name"])["name"]
    if fields.choice(name, "retriever", ("local", "openai")) == "local":
        given = vars(LocalSettings()) | fields.mapping(spec, "retriever", ("name", "cutoff"))
        return LocalSettings(fields.number(given["cutoff"], "retriever.cutoff", 0, 1))
    defaults = vars(ServiceSettings())
    given = defaults | fields.mapping(spec, "retriever", ("name", *defaults))
    reasoning, base_url = given["reasoning"], given["base_url"]
    return ServiceSettings(
        model=fields.text(given["model"], "retriever.model"),
        reasoning=None if reasoning is None else fields.choice(reasoning, "retriever.reasoning", _EFFORTS),
        base_url=None if base_url is None else checked_url(base_url, "retriever.base_url"),
        vector_stores=fields.flag(given["vector_stores"], "retriever.vector_stores"),
        shortlist=fields.whole(given["shortlist"], "retriever.shortlist", MOST),
        timeout=fields.number(given["timeout"], "retriever.timeout", _SHORTEST_TIMEOUT),
        retries=fields.whole(given["retries"], "retriever.retries", 0, _MOST_RETRIES),
        indexing_timeout=fields.number(given["indexing_timeout"], "retriever.indexing_timeout", _SHORTEST_TIMEOUT),
        parallel=fields.whole(given["parallel"], "retriever.parallel", 1, _MOST_PARALLEL),
        offline=fields.flag(given["offline"], "retriever.offline"),
    )


def checked_url(url: Any, where: str) -> str:
    """The address goes into logs and metadata, so it may hold no secret. These messages do not repeat it either."""
    try:
        parts = urlsplit(url.strip() if isinstance(url, str) else "")
        is_address = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_address = False
    if not is_address:
        raise GenTVError(f"{where} must be an address such as http://localhost:8000/v1.")
    if "@" in parts.netloc or parts.query or parts.fragment:
        raise GenTVError(f"{where} may hold no password and no query. Put the key in OPENAI_API_KEY.")
    return parts.geturl().rstrip("/")
