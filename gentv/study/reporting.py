"""The study's report: findings computed from the result files, with their figures and tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gentv.evaluation.findings import check_findings
from gentv.files import PathLike, read_json, write_text
from gentv.learners.catalog import method_of
from gentv.report.conclusion import conclusion
from gentv.report.latex import Layout
from gentv.report.study_page import Exhibit, Section, render_study
from gentv.report.tables import write_table
from gentv.study.summaries import read_results

Published = Mapping[str, Mapping[str, float]]


def write_report(out: Path, alignment_tables: Sequence[PathLike]) -> None:
    provenance = read_json(out / "rq2/provenance.json")
    config = provenance["config"]
    published: Published = config["published"] or {}
    flakiness, robustness = _table(out, "rq1/flakiness"), _table(out, "rq3/summary")
    # As in the paper, a system without flaky tests says nothing about robustness to them.
    robustness = robustness[robustness["system"].isin(flakiness.loc[flakiness["flaky"] > 0, "system"])]
    sizes = _table(out, "rq2/tables/sizes").set_index("method")["terms_per_assertion"]
    results = _table(out, "rq2/metrics")
    checked = check_findings(results, _table(out, "rq2/statistics"), robustness, sizes)
    write_table(out / "findings", checked, Layout(["question", "finding"]))
    sections = [
        conclusion(results, int(config["saved_runs"])),
        _flakiness(out, flakiness, published),
        _accuracy(out, published),
        _robustness(out, robustness, published),
        _alignment(out, alignment_tables),
    ]
    if len(checked):
        caption = "Each finding of Jodat et al., put to these results with empty validators counted and left out."
        sections.append(Section("The paper's findings", [], [Exhibit(caption, checked)]))
    introduction = (
        f"{len(flakiness)} case studies, {len(config['methods'])} methods, {config['runs']} runs of each, seed "
        f"{config['seed']}. An empty validator is one that decides no test: it is "
        "counted with an accuracy of 0, except where a table says that it is left out."
    )
    page = render_study(f"GenTV study: {config['study']}", introduction, [*sections, _origin(provenance)])
    write_text(out / "report.html", page)


def _flakiness(out: Path, table: pd.DataFrame, published: Published) -> Section:
    rates = table.loc[table["flaky"] > 0, "rate"]
    findings = [f"{len(rates)} of {len(table)} case studies have flaky tests."]
    if len(rates):
        findings.append(f"Where there are any, {rates.min():.1%} to {rates.max():.1%} of the tests are flaky.")
    if errors := table["errors"].sum():
        findings.append(f"{errors} executions erred and were left out.")
    exhibits = [
        Exhibit("A test is flaky unless all its reruns agree.", figure=out / "rq1/figures/flakiness.svg"),
        Exhibit("The training tests.", _beside(table, "system", published, rate="flaky_rate")),
    ]
    return Section("RQ1: flakiness", findings, exhibits)


def _accuracy(out: Path, published: Published) -> Section:
    summary = _table(out, "rq2/summary")
    by_method = summary.set_index("method")
    findings = [
        f"Failing tests called passing, as a mean over all θ: {_ranking(by_method['missed'].dropna(), digits=1)}."
        if by_method["missed"].notna().any()
        else "No test in the test sets fails, so missed failures cannot be measured.",
        f"Tests that get their right verdict (accuracy): {_ranking(by_method['accuracy'], descending=True)}.",
    ]
    figures = {
        "missed": "Missed failures: the share of the failing tests that are called passing.",
        "fail_as_pass": "The same tests as a share of all tests, which is the paper's measure.",
        "accuracy": "Accuracy: the share of all tests that get their right verdict.",
        "accuracy_by_system": "Accuracy on each case study, as a mean over runs and θ.",
        "relative_accuracy": "Relative accuracy: the share of the decided tests that get their right verdict.",
        "pass_as_fail": "Passing tests that are predicted to fail.",
    }
    table = _beside(summary, "method", published, accuracy="accuracy", accuracy_left_out="accuracy_left_out")
    exhibits = [
        Exhibit("Means over runs and θ, then over case studies.", table),
        *(Exhibit(caption, figure=out / f"rq2/figures/{name}.svg") for name, caption in figures.items()),
        Exhibit("The size of validators and assertions.", _table(out, "rq2/tables/sizes")),
        Exhibit("Tests on accuracy: adjusted p, Â12 (effect)", _table(out, "rq2/tables/tests_accuracy"), folded=True),
    ]
    return Section("RQ2: accuracy", findings, exhibits)


def _robustness(out: Path, summary: pd.DataFrame, published: Published) -> Section:
    figure = Exhibit("Learning from each rerun in turn.", figure=out / "rq3/figures/robustness.svg")
    if summary.empty:
        return Section("RQ3: robustness", ["No case study is flaky, so all variation is the learners' own."], [figure])
    counted, left_out = (
        summary[summary["empty"] == way].groupby("method", sort=False)[["accuracy", "aad"]].mean()
        for way in ("counted", "left_out")
    )
    table = counted.join(left_out, rsuffix="_left_out").reset_index()
    table = _beside(table, "method", published, accuracy_left_out="rq3_accuracy", aad_left_out="rq3_aad")
    deviation = _ranking(counted["aad"], digits=1)
    findings = [f"Accuracy deviates from its mean over training sets and runs by: {deviation}."]
    return Section("RQ3: robustness", findings, [Exhibit("Means over the flaky case studies.", table), figure])


def _alignment(out: Path, tables: Sequence[PathLike]) -> Section:
    assertions, notes = _table(out, "rq4/assertions"), _table(out, "rq4/retrieval").dropna(subset="note")
    found = assertions["sentences"].notna().sum()
    findings = [f"{len(assertions)} assertions were sampled; related sentences were retrieved for {found} of them."]
    exhibits = []
    for table in (read_results([path]) for path in tables):
        if len(table):
            who, shares = table["labelled_by"].iloc[0], table[["aligned", "overlapping", "inconsistent", "unrelated"]]
            listed = ", ".join(f"{name} {share:.0%}" for name, share in shares.mean().items())
            findings.append(f"Labelled by {who}: {listed}.")
            exhibits.append(Exhibit(f"Labelled by {who}.", table.drop(columns="labelled_by")))
    if not exhibits:
        findings.append("Nobody has labelled them yet. The sheets are in rq4/sheets.")
    if len(notes):
        exhibits.append(Exhibit("Notes on the sample and the documents", notes[["system", "note"]], folded=True))
    by_length = assertions.sort_values("assertion", key=lambda texts: texts.str.len(), kind="stable")
    shortest = by_length.drop_duplicates(["system", "verdict"]).sort_index()[["system", "english", "assertion"]]
    exhibits.append(Exhibit("The shortest sampled assertion of each verdict.", shortest))
    for case, rows in assertions.groupby("system", sort=False):
        shown = rows[["verdict", "english", "assertion", *(["sentences"] if rows["sentences"].notna().any() else [])]]
        exhibits.append(Exhibit(f"The {len(rows)} sampled assertions of {case}", shown, folded=True))
    return Section("RQ4: alignment", findings, exhibits)


def _origin(provenance: Mapping[str, Any]) -> Section:
    systems = {name: spec.get("description", "") for name, spec in provenance["config"]["system"].items()}
    exhibits = [
        Exhibit(caption, pd.DataFrame(content.items(), columns=columns), folded=caption != "The systems.")
        for caption, content, columns in (
            ("The systems.", systems, ["system", "description"]),
            ("Versions", provenance["versions"], ["package", "version"]),
            ("Inputs", provenance["input_hashes"], ["file", "SHA-256"]),
        )
    ]
    return Section("Provenance", [], exhibits)


def _table(out: Path, stem: str) -> pd.DataFrame:
    return read_results([out / f"{stem}.csv"])


def _beside(table: pd.DataFrame, key: str, published: Published, **columns: str) -> pd.DataFrame:
    """Put the published figures after the columns that they answer to."""
    table = table.copy()
    for column, name in columns.items():
        if name in published:
            table.insert(list(table.columns).index(column) + 1, f"published_{column}", table[key].map(published[name]))
    return table


def _ranking(by_method: pd.Series, digits: int = 0, *, descending: bool = False) -> str:
    ordered = by_method.sort_values(ascending=not descending, kind="stable")
    return "; ".join(f"{method_of(str(name)).label} {value:.{digits}%}" for name, value in ordered.items())
