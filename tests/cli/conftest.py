import io
import sys
from typing import NamedTuple

import pytest

from gentv.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs `gentv` in this process, in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=b"", code=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        outcome = Outcome(main([str(each) for each in arguments]), *capsys.readouterr())
        assert outcome.code == code, outcome.err
        return outcome

    return run
