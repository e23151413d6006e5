import re
import runpy


def test_the_manuals_example_runs(root, tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (root / "docs/systems.md").read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "example.py").write_text(example, encoding="utf-8")
    assert runpy.run_path(str(tmp_path / "example.py"))["outputs"]["lane_margin"] < 0
