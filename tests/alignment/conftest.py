import pytest

from tests.alignment.fakes import KEY, Server


@pytest.fixture(autouse=True)
def no_service(monkeypatch):
    """Without a key nothing can be sent, so only a test that asks for `server` can send at all."""
    for name in ("OPENAI_API_KEY", "OPENAI_BASE_URL"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def server(no_service, monkeypatch):
    with Server() as running:
        monkeypatch.setenv("OPENAI_BASE_URL", running.url)
        monkeypatch.setenv("OPENAI_API_KEY", KEY)
        yield running
