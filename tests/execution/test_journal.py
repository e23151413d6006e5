import json
import shutil
import zlib

import pytest

from gentv.data.system import read_system
from gentv.errors import GenTVError
from gentv.execution.executor import Executor
from gentv.execution.journal import Journal, entries


def filled(folder, keys="abc"):
    journal = Journal(folder)
    for key in keys:
        journal.add(key, {"outputs": {"gap": 1.5, "trace": [1, 2]}, "seconds": 1})
    journal.close()
    return max(folder.glob("*.jsonl"))


def held(folder, keys="abcd"):
    journal = Journal(folder)
    return "".join(key for key in keys if journal.attempts(key))


def test_a_file_cut_at_any_byte_keeps_its_whole_records(tmp_path):
    content = (path := filled(tmp_path)).read_bytes()
    for length in range(len(content)):
        path.write_bytes(content[:length])
        assert held(tmp_path) == "abc"[: content[: length + 1].count(b"\n")]


def test_work_goes_on_after_a_torn_record(tmp_path):
    (path := filled(tmp_path)).write_bytes(path.read_bytes()[:-20])
    filled(tmp_path, "d")
    assert held(tmp_path) == "abd"


@pytest.mark.parametrize(
    ("damage", "left"),
    [
        (lambda lines: [lines[0], lines[1].replace(b"1.5", b"7.5"), lines[2]], "ac"),
        (lambda lines: [lines[0], b"\0" * 100, lines[2]], "ac"),
        (lambda lines: [b"\xff\xfe\n", b"\n", b"[]\n", *lines], "abc"),
        (lambda lines: [b"\xef\xbb\xbf", *(line.replace(b"\n", b"\r\n") for line in lines)], "abc"),
    ],
)
def test_damage_costs_only_the_damaged_record(tmp_path, damage, left):
    (path := filled(tmp_path)).write_bytes(b"".join(damage(path.read_bytes().splitlines(keepends=True))))
    assert held(tmp_path) == left == "".join(each["key"] for each in entries(tmp_path))


def test_a_record_that_another_writer_has_only_begun_is_read_once_whole(tmp_path):
    content = (path := filled(tmp_path)).read_bytes()
    path.write_bytes(content[:-30])
    reader = Journal(tmp_path)
    path.write_bytes(content)
    reader.refresh()
    assert [len(reader.attempts(key)) for key in "abc"] == [1, 1, 1]


def test_only_errors_that_were_not_withdrawn_count_against_an_execution(tmp_path):
    journal = Journal(tmp_path)
    withdrawn, counted, _ = (journal.add("a", {"seconds": 1, "error": each}) for each in ("down", "crash", None))
    journal.withdraw([withdrawn])
    journal.close()
    assert [each.id for each in Journal(tmp_path).failures("a")] == [counted]


def test_traces_are_stored_but_not_held_in_memory(tmp_path):
    assert json.loads(filled(tmp_path, "a").read_text())["outputs"]["trace"] == [1, 2]
    assert Journal(tmp_path).attempts("a")[0].outputs == {"gap": 1.5}


def test_a_later_version_is_refused_and_not_taken_for_damage(tmp_path):
    body = b'{"version":3'
    (tmp_path / "new.jsonl").write_bytes(body + b',"crc":"%08x"}\n' % zlib.crc32(body))
    with pytest.raises(GenTVError, match=r"version 3.*Upgrade"):
        Journal(tmp_path)


def test_a_full_disk_is_told_plainly(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(GenTVError, match="No space left"):
        filled(tmp_path)


SAMPLE = {
    "inputs": {"x": {"type": "real", "low": 0, "high": 1}},
    "requirements": {"stops": {"passes_if": "gap > 0"}},
    "simulator": {"_target_": "gentv.simulators.Command", "argv": ["sh", "-c", "grep -q 0.5 && echo '{\"gap\": 3.2}'"]},
    "execution": {"retries": 0},
}


def test_a_journal_of_version_1_still_answers(root, tmp_path):
    """If this fails, keys or the format have changed, and users would repeat all their executions."""
    journal = shutil.copytree(root / "tests/samples/journal-v1", tmp_path / "journal")
    with Executor(read_system("sample", SAMPLE), journal) as executor:
        worked, erred = executor.journalled({"x": 0.5}, 1), executor.journalled({"x": 1.0})
    assert (worked.outputs, erred.error) == ({"gap": 3.2}, "it exited with code 1")
