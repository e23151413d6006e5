import json

import pytest

from gentv.config import load_variants
from gentv.errors import GenTVError
from gentv.study.layout import Layout
from gentv.study.package.contents import Contents
from gentv.study.package.sources import Sources
from gentv.study.package.verification import _differ_only_in_versions


@pytest.mark.parametrize(("key", "is_same"), [("versions", True), ("own_learners", True), ("result_hashes", False)])
def test_provenance_may_differ_only_in_the_software_that_it_lists(tmp_path, key, is_same):
    paths = [tmp_path / name / "provenance.json" for name in ("results", "remade")]
    for path in paths:
        path.parent.mkdir()
        path.write_text(json.dumps({"config": {}, key: path.parent.name}))
    assert _differ_only_in_versions(*paths) is is_same


def test_a_sweep_over_absolute_paths_is_not_packaged(root, tmp_path):
    variants = load_variants({"overrides": f"system=[road] data_root={tmp_path}/a,{tmp_path}/b"}, root / "conf")
    with pytest.raises(GenTVError, match="the swept data_root holds an absolute path"):
        Sources(Contents(root, variants), Layout(variants)).add(variants[0])
