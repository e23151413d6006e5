import runpy


def test_every_part_that_the_ablation_leaves_out_still_exists(pytestconfig, monkeypatch):
    folder = pytestconfig.rootpath / "benchmarks"
    monkeypatch.syspath_prepend(folder)
    parts = runpy.run_path(str(folder / "auto_parts.py"))["PARTS"]
    assert [name for changes in parts.values() for owner, name, _ in changes if not hasattr(owner, name)] == []
