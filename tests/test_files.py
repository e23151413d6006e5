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
