import pytest

from gentv.study.jobs import logged


def test_a_crash_prints_its_cause_and_logs_its_traceback(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("gc.set_threshold", lambda _: None)
    with pytest.raises(SystemExit, match="1"), logged(tmp_path / "job.log"):
        raise KeyError("speed")
    assert capsys.readouterr().err.strip() == "gentv: error: KeyError: 'speed'"
    assert "Traceback" in (tmp_path / "job.log").read_text()
