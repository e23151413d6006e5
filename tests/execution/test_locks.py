import errno

import pytest

from gentv.errors import GenTVError
from gentv.execution import locks
from gentv.execution.locks import claim, seat


def test_a_claim_excludes_only_its_own_key_and_leaves_no_file(tmp_path):
    with claim(tmp_path, "a") as mine:
        with claim(tmp_path, "a") as same, claim(tmp_path, "b") as other:
            assert (mine, same, other) == (True, False, True)
        with claim(tmp_path, "a") as still:
            assert not still
    with claim(tmp_path, "a") as later:
        assert later
    assert not list(tmp_path.iterdir())


def test_without_locks_every_claim_succeeds_and_a_cap_is_refused(tmp_path, monkeypatch):
    def no_locks(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(locks, "lock_descriptor", no_locks)
    with claim(tmp_path, "a") as first, claim(tmp_path, "a") as second:
        assert first and second
    with pytest.raises(GenTVError, match="No locks available"), seat(tmp_path, 1, lambda: True):
        pass
