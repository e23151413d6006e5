import pytest

from gentv.campaigns.choosing import forecast


@pytest.fixture(autouse=True, scope="module")
def few_trees():
    """They take most of a forecast's time, and the problems here are easy."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forecast, "_TREES", 10)
        yield
