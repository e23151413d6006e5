from contextlib import nullcontext
from pathlib import Path

import pytest

from gentv.errors import GenTVError
from gentv.files import replacing, write_text


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(tmp_path / "a.txt", "old")
    with pytest.raises(RuntimeError), replacing(tmp_path / "a.txt") as scratch:
        scratch.write_text("new")
        raise RuntimeError
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old"}


def test_an_unwritable_place_is_named(tmp_path):
    write_text(tmp_path / "a.txt", "")
    for path in (tmp_path, tmp_path / "a.txt/b.txt"):
        with pytest.raises(GenTVError, match="cannot write"):
            write_text(path, "text")


@pytest.mark.parametrize(("refusals", "content"), [(2, "new"), (99, "old")])
def test_a_file_that_windows_holds_open_is_waited_for_and_then_named(tmp_path, monkeypatch, refusals, content):
    write_text(target := tmp_path / "verdicts.csv", "old")
    replace, attempts = Path.replace, []

    def refusing(self, other):
        attempts.append(other)
        if len(attempts) <= refusals:
            raise PermissionError(13, "Access is denied")
        return replace(self, other)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr("time.sleep", lambda _: None)
    with pytest.raises(GenTVError, match=r"verdicts\.csv.*has it open") if content == "old" else nullcontext():
        write_text(target, "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"verdicts.csv": content}
