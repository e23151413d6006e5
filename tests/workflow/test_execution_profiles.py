"""scripts/local-slurm runs the profiles for real. This checks what a run would pass over in silence."""

import re

import yaml


def profile(root, name):
    return yaml.safe_load((root / "workflow/profiles" / name / "config.yaml").read_text(encoding="utf-8"))


def test_the_profiles_name_only_rules_that_exist(root):
    source = "".join(path.read_text(encoding="utf-8") for path in (root / "workflow/rules").glob("*.smk"))
    slurm = profile(root, "slurm")
    assert {*slurm["set-resources"], *slurm["groups"]} <= set(re.findall(r"^\s*rule (\w+):", source, re.MULTILINE))


def test_the_profiles_differ_only_in_their_executor(root):
    slurm, generic = (
        {key: value for key, value in profile(root, name).items() if not key.startswith(("executor", "cluster-"))}
        for name in ("slurm", "cluster-generic")
    )
    assert slurm == generic
