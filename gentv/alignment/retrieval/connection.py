"""The client for a language-model service, and its failures in the user's terms. Only this module sees the key."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from http import HTTPStatus
from typing import TYPE_CHECKING, Any

from gentv.alignment.settings import ServiceSettings, checked_url, read_retriever
from gentv.errors import GenTVError

if TYPE_CHECKING:
    from openai import OpenAI, OpenAIError

KEY_VARIABLE = "OPENAI_API_KEY"
_SHORTEST_SECRET = 12
"""Local servers take any stand-in for a key, such as "none", which is no secret and may well be a word of a reply."""
_LONGEST_QUOTATION = 300
"""In characters. A server's message may be a whole web page."""
_RESUME = "The replies so far are kept, and a rerun asks only for the rest."


def endpoint(settings: ServiceSettings) -> str:
    from_environment = os.environ.get("OPENAI_BASE_URL") or "https://api.openai.com/v1"
    return settings.base_url or checked_url(from_environment, "OPENAI_BASE_URL")


def with_endpoint(retriever: Mapping[str, Any]) -> dict[str, Any]:
    """The retriever's settings with the server spelt out, since the environment may name it."""
    settings = read_retriever(retriever)
    return {**retriever, "base_url": endpoint(settings)} if isinstance(settings, ServiceSettings) else dict(retriever)


def has_key() -> bool:
    return bool(_key())


def redacted(text: str) -> str:
    """A server may quote the key, whole or starred, in what it sends back."""
    text = text.replace(_key(), "[key]") if len(_key()) >= _SHORTEST_SECRET else text
    return re.sub(r"\bsk-[\w*.-]{8,}", "[key]", text)


def quoted(said: object) -> str:
    """What a server or a model said, fit for one line of a message."""
    return " ".join(redacted(str(said or "no reason given")).split())[:_LONGEST_QUOTATION]


@contextmanager
def connected(settings: ServiceSettings) -> Iterator[OpenAI]:
    import openai

    if not has_key():
        raise GenTVError(
            f"retriever=openai needs a key in the environment variable {KEY_VARIABLE} (any text, for a server that "
            "asks for none). Set it, or use retriever=local. Nothing was sent."
        )
    if not re.fullmatch(r"[!-~]+", _key()):
        raise GenTVError(f"{KEY_VARIABLE} holds a space or a character that no key has. Set it again.")
    try:
        with openai.OpenAI(
            api_key=_key(), base_url=endpoint(settings), timeout=settings.timeout, max_retries=settings.retries
        ) as client:
            yield client
    except openai.OpenAIError as error:
        raise GenTVError(redacted(_explained(error, settings))) from None
    except GenTVError as error:
        raise GenTVError(redacted(str(error))) from None


def _key() -> str:
    return os.environ.get(KEY_VARIABLE, "").strip()


def _explained(error: OpenAIError, settings: ServiceSettings) -> str:
    import openai

    server = endpoint(settings)
    if isinstance(error, openai.APITimeoutError):
        return f"{server} did not answer within {settings.timeout:g} s. Raise retriever.timeout. {_RESUME}"
    if isinstance(error, openai.APIConnectionError):
        return f"cannot reach {server}. Check retriever.base_url and the network, or use retriever=local. {_RESUME}"
    if not isinstance(error, openai.APIStatusError):
        return f"{server} sent an answer that is not of the Responses API. Check retriever.base_url."
    if error.status_code == HTTPStatus.UNAUTHORIZED:
        return f"{server} refused the key (401). Check {KEY_VARIABLE}."
    said = error.body.get("message") if isinstance(error.body, dict) else error.body
    remedy = "Check retriever.model, retriever.reasoning and retriever.base_url; the server needs the Responses API."
    if error.status_code == HTTPStatus.TOO_MANY_REQUESTS:
        remedy = "Check the account's quota, lower retriever.parallel, or try again later."
    elif error.status_code >= HTTPStatus.INTERNAL_SERVER_ERROR:
        remedy = "Try again later."
    return f"{server} answered {error.status_code}: {quoted(said)} {remedy} {_RESUME}"
