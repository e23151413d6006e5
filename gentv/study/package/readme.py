"""A package's README, written for its study."""

import shlex
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from gentv.report.tables import markdown
from gentv.study.exhibits import CAPTIONS, exhibits_among
from gentv.study.layout import Layout
from gentv.study.package.contents import Contents
from gentv.study.package.durations import TARGETS, cpu_seconds, in_words
from gentv.study.package.unpacked import RESULTS
from gentv.study.plan import Study


def readme(manifest: Mapping[str, Any], contents: Contents, layout: Layout, executions: Mapping[str, int]) -> str:
    variants = list(layout.variants.values())
    study, seconds = variants[0], cpu_seconds(layout)
    targets = [each for each in TARGETS if not (layout.is_sweep and each == "rq4")]
    exhibits = [
        (f"{stem} ({' '.join(suffixes)})", CAPTIONS[stem], f"snakemake {_target(stem)}")
        for stem, suffixes in exhibits_among(name.partition("/")[2] for name in manifest["results"]).items()
    ]
    systems = {
        name: (name, contents.cleaned(system.description), ", ".join(system.cases), executions.get(name, "recorded"))
        for each in variants
        for name, system in each.systems.items()
    }
    withheld = [(name, each["source"], each["sha256"]) for name, each in manifest["withheld"].items()]
    text = (files("gentv.study.package") / "README.md.jinja").read_text(encoding="utf-8")
    return jinja2.Template(text, trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined).render(
        manifest=manifest,
        study=study,
        out=f"{RESULTS}/{study.name}",
        methods=list(dict.fromkeys(method for each in variants for method in each.methods)),
        swept=list(study.swept),
        own_learners=[name for each in variants for name in each.own_learners],
        has_model=bool(manifest["variants"][0]["retriever"]),
        fetches=manifest["variants"][0]["fetches"],
        is_simulated=bool(executions),
        total=in_words(seconds["all"]),
        command=_command(study, contents, manifest),
        systems=_table(systems.values(), "system", "what it is", "case studies", "executions"),
        times=_table([(f"snakemake {each}", in_words(seconds[each])) for each in targets], "command", "CPU time"),
        exhibits=_table(exhibits, "file", "what it shows", "command"),
        withheld=withheld and _table(withheld, "file", "source", "SHA-256"),
    )


def _table(rows: Any, *columns: str) -> str:
    return markdown(pd.DataFrame(list(rows), columns=columns))


def _target(stem: str) -> str:
    question = next((each for each in Path(stem).parts if each in TARGETS), None)
    return question or ("rq2" if stem.startswith("sweep") else "all")


def _command(study: Study, contents: Contents, manifest: Mapping[str, Any]) -> str:
    """The command that made the study, with the package's paths, and a results folder of its own."""
    variant = manifest["variants"][0]
    given = [
        each
        for each in study.overrides
        if each.lstrip("+").partition("=")[0] not in ("study", "results_dir", "data_root")
    ]
    data = [f"data_root={variant['data_root']}"] if variant["data_root"] and not variant["fetches"] else []
    overrides = " ".join([f"study={study.name}", *map(contents.cleaned, given), *data, "results_dir=repeated"])
    conf_dir = [f"conf_dir={manifest['conf_dirs'][0]}"] if len(study.conf_dirs) > 1 else []
    return shlex.join(["snakemake", "all", "--config", *conf_dir, f"overrides={overrides}"])
