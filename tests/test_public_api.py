import doctest
import pkgutil

import joblib
import pytest

import gentv


@pytest.mark.slow
@pytest.mark.parametrize("name", gentv.__all__)
def test_every_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(getattr(gentv, name), name, globs={}):
        runner.run(example)
    assert runner.tries
    assert not runner.failures


@pytest.mark.slow
def test_the_same_bytes_on_any_number_of_cores(tmp_path, monkeypatch):
    runs = gentv.example().read_text().splitlines()[:241]
    (tmp_path / "runs.csv").write_text("\n".join(runs))
    for cores in (1, 2):
        monkeypatch.setattr(joblib, "cpu_count", lambda cores=cores: cores)
        gentv.learn(tmp_path / "runs.csv", "verdict", estimate=True).save(tmp_path / f"{cores}.json")
    assert "estimate" in gentv.load(tmp_path / "1.json").evidence
    assert (tmp_path / "1.json").read_bytes() == (tmp_path / "2.json").read_bytes()


def test_a_folder_that_a_released_gentv_init_made_finds_what_it_imports(root):
    for name in (root / "tests/samples/workflow_imports.txt").read_text().split():
        assert pkgutil.resolve_name(name), name
