from functools import cache
from importlib.util import find_spec

import pytest

from benchmarks.system_rates import build, load


@pytest.fixture(scope="session")
def built_in(tmp_path_factory):
    """A built-in system's simulator, as its file configures it."""

    @cache
    def simulator(name):
        if name == "town" and not find_spec("libsumo"):
            pytest.skip("the extra [town] is not installed")
        return build(load(name), tmp_path_factory.mktemp(name))

    return simulator
