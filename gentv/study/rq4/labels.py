"""RQ4's jobs on labels: the annotators' sheets, the published ones and a model's, each with a table of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from gentv.alignment.labels.agreement import TABLE_COLUMNS, Rating, agreement, alignment_table, rate
from gentv.alignment.labels.items import ANNOTATORS, Mark
from gentv.alignment.labels.judge import judge
from gentv.alignment.labels.published import CREDIT, read_published
from gentv.alignment.labels.scale import DEFINITIONS
from gentv.alignment.labels.sheets import read_sheets, sheet_paths, update_sheets
from gentv.alignment.retrieval.service import Service
from gentv.alignment.settings import ServiceSettings, read_retriever
from gentv.errors import GenTVError
from gentv.files import PathLike, write_json, write_text
from gentv.report.latex import Layout
from gentv.report.tables import markdown, write_table
from gentv.study.rq4.files import INDEX, ORIGINS, read_items, say, write_rows

_BY_METHOD = "alignment_by_method"
_ABOUT = ("system", "verdict", "assertion", "english")
_LABEL_COLUMNS = (*_ABOUT, *ANNOTATORS, "settled", "label", "comments", "id")


def collect_labels(items_file: PathLike, folder: Path, *, table: str, overlap: float, seed: int) -> None:
    """Bring the sheets up to date, and read back what is in them. `table` names the alignment table made from them."""
    items, _ = read_items(items_file)
    update_sheets(folder / "sheets", items, overlap, seed)
    write_json(folder / "sheets" / INDEX, [path.name for path in sheet_paths(folder / "sheets")])
    ratings = rate(items, marks := _marks(folder))
    write_rows(folder / "labels.csv", [_row(r) for r in ratings if r.labels or r.settled], _LABEL_COLUMNS)
    write_rows(folder / "disagreements.csv", [_row(r) for r in ratings if r.differs], _LABEL_COLUMNS)
    current = {item.id for item in items}
    counts = {
        "assertions": len(items),
        "labelled": sum(rating.final is not None for rating in ratings),
        **agreement(ratings),
        "outdated": len({mark.item for mark in marks if mark.label or mark.settled} - current),
    }
    write_rows(folder / "agreement.csv", [counts], list(counts))
    if not any(mark.label or mark.settled for mark in marks):
        # No rule will replace a table whose labels are gone.
        for stem, suffix in product((table, _BY_METHOD), (".csv", ".md", ".tex")):
            (folder / f"{stem}{suffix}").unlink(missing_ok=True)


def tabulate_labels(items_file: PathLike, stem: Path) -> None:
    ratings = rate(read_items(items_file)[0], _marks(stem.parent))
    credit = "this study's annotators, on its sampled assertions"
    _write_alignment(stem, ratings, credit)
    _write_by_method(stem.with_name(_BY_METHOD), stem.parent / ORIGINS, ratings, credit)


def tabulate_published(sheets: Path, stem: Path, *, cases: Sequence[str]) -> None:
    if not (paths := sheet_paths(sheets)):
        raise GenTVError(f"there are no label sheets in {sheets}. Correct data_root or rq4.published_sheets.")
    items, marks = read_published(paths)
    _write_alignment(stem, rate([item for case in cases for item in items if item.system == case], marks), CREDIT)


def label_by_model(items_file: PathLike, folder: Path, *, retriever: Mapping[str, Any]) -> None:
    settings = read_retriever(retriever)
    assert isinstance(settings, ServiceSettings)
    ratings = judge(read_items(items_file)[0], Service(settings, folder / "replies", say))
    credit = f"model-labelled ({settings.model})"
    rows = [_row(rating) | {"labelled_by": credit} for rating in ratings]
    write_rows(folder / "model_labelled/labels.csv", rows, (*_ABOUT, "label", "comments", "labelled_by", "id"))
    _write_alignment(folder / "model_labelled/alignment", ratings, credit)
    _write_by_method(folder / "model_labelled" / _BY_METHOD, folder / ORIGINS, ratings, credit)


def summarise(folder: Path, tables: Sequence[PathLike], remarks: Sequence[str]) -> None:
    """summary.md: what was found, what is lacking, and each alignment table under the name of who labelled it."""
    retrieval = pd.read_csv(folder / "retrieval.csv", dtype={"system": str}).drop(columns="note")
    notes = [*read_items(folder / "items.json")[1], *_label_notes(pd.read_csv(folder / "agreement.csv").iloc[0])]
    parts = [markdown(retrieval), "".join(f"- {note}\n" for note in (*notes, *remarks))]
    for path in tables:
        if len(table := pd.read_csv(path, dtype={"system": str})):
            title = f"{Path(path).relative_to(folder).as_posix()}: {table.labelled_by[0]}\n"
            parts += [title, markdown(table[["system", *DEFINITIONS, "labelled"]])]
    write_text(folder / "summary.md", "\n".join(parts))


def _label_notes(counts: pd.Series) -> list[str]:
    notes = [f"{counts.labelled:.0f} of the {counts.assertions:.0f} sampled assertions are labelled in rq4/sheets."]
    if not counts.assertions:
        notes = ["There is no assertion to label, and so no sheet."]
    elif not counts.labelled:
        notes[0] += " They get an alignment table once the sheets hold labels and rq4 is run again."
    if counts.labelled_by_both:
        kappa = "undefined, as they used one label only" if pd.isna(counts.kappa) else f"{counts.kappa:.2f}"
        notes.append(
            f"The annotators disagree on {counts.disagreements:.0f} of the {counts.labelled_by_both:.0f} that both "
            f"labelled; Cohen's κ is {kappa}."
        )
    if counts.unsettled:
        notes.append(f"{counts.unsettled:.0f} of rq4/disagreements.csv await a Settled label, and are left out.")
    if counts.outdated:
        notes.append(
            f"{counts.outdated:.0f} labelled assertions have left the sample, or have other words or sentences now. "
            "Their labels stay in the sheets and are not counted."
        )
    return notes


def _marks(folder: Path) -> list[Mark]:
    return [mark for sheet in read_sheets(folder / "sheets") for mark in sheet.marks]


def _row(rating: Rating) -> dict[str, str]:
    labels = {**rating.labels, "settled": rating.settled, "label": rating.final}
    about = {name: getattr(rating.item, name) for name in (*_ABOUT, "id")}
    return about | {name: str(label or "") for name, label in labels.items()} | {"comments": "\n".join(rating.comments)}


def _write_alignment(stem: Path, ratings: Sequence[Rating], labelled_by: str) -> None:
    _write(stem, pd.DataFrame(alignment_table(ratings, labelled_by), columns=TABLE_COLUMNS), labelled_by)


def _write_by_method(stem: Path, origins: Path, ratings: Sequence[Rating], labelled_by: str) -> None:
    """An assertion counts once for each method that proposed it."""
    if not origins.exists():  # The assertions are those of an earlier release.
        return
    by_id = {each.item.id: each for each in ratings}
    pairs = pd.read_csv(origins, dtype=str, keep_default_na=False)[["method", "id"]].drop_duplicates().to_numpy()
    regrouped = [replace(by_id[id_], item=replace(by_id[id_].item, system=method)) for method, id_ in pairs]
    table = pd.DataFrame(alignment_table(regrouped, labelled_by), columns=TABLE_COLUMNS)
    _write(stem, table.rename(columns={"system": "method"}), labelled_by)


def _write(stem: Path, table: pd.DataFrame, labelled_by: str) -> None:
    for_paper = table[[table.columns[0], *DEFINITIONS, "labelled"]]
    write_table(stem, table, Layout(note=f"Labelled by: {labelled_by}."), for_paper)
