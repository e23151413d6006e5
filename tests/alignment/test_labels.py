import shutil
from collections import Counter

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.alignment.documents import Sentence
from gentv.alignment.labels.agreement import cohens_kappa
from gentv.alignment.labels.items import Item, assign
from gentv.alignment.labels.scale import CHOICES, DEFINITIONS, Label, parse_label
from gentv.alignment.labels.sheets import read_sheets, update_sheets
from gentv.alignment.labels.workbook import read_sheet
from gentv.errors import GenTVError
from gentv.study.rq4.files import missing_sheets, write_items, written_sheets
from gentv.study.rq4.labels import collect_labels, tabulate_labels, tabulate_published
from tests.alignment.fakes import fill


def items(count=10, systems="ab"):
    sentences = (Sentence("=SUM(A1) is the limit.", "notes.md", 1),)
    return [Item(s, "fail", f"x > {n}", f"If x is more than {n}, …", sentences) for s in systems for n in range(count)]


class Round:
    def __init__(self, folder):
        self.folder, self.sheets = folder, folder / "sheets"
        self.first, self.second = self.sheets / "annotator_1.xlsx", self.sheets / "annotator_2.xlsx"
        self.run()

    def run(self, count=10):
        write_items(self.folder / "items.json", items(count), [])
        collect_labels(self.folder / "items.json", self.folder, table="alignment", overlap=0.2, seed=0)
        return pd.read_csv(self.folder / "agreement.csv").iloc[0]

    def table(self):
        tabulate_labels(self.folder / "items.json", self.folder / "alignment")
        return pd.read_csv(self.folder / "alignment.csv", index_col="system")


@pytest.fixture
def work(tmp_path):
    return Round(tmp_path)


def test_the_papers_design_gives_each_annotator_96():
    first, second = assign(items(20, "abcdefgh"), 0.2, 0).values()
    assert Counter(item.system for item in first) == Counter(item.system for item in second) == Counter("abcdefgh" * 12)
    assert Counter(item.system for item in set(first) & set(second)) == Counter("abcdefgh" * 4)


@given(st.lists(st.integers(0, 9), max_size=5), st.integers(0, 9))
def test_any_sample_is_dealt_out_whole_and_evenly(sizes, seed):
    sample = [item for system, size in enumerate(sizes) for item in items(size, str(system))]
    first, second = map(set, assign(sample, 0.2, seed).values())
    assert first | second == set(sample)
    assert abs(len(first & second) - 0.2 * len(sample)) <= 0.5
    assert abs(len(first) - len(second)) <= 1


def test_a_sheet_has_the_scale_and_keeps_text_as_text(work):
    workbook = openpyxl.load_workbook(work.first)
    (pool,) = workbook["Labels"].data_validations.dataValidation
    assert [parse_label(each) for each in pool.formula1.strip('"').split(",")] == list(CHOICES)
    assert "F13" in pool.sqref
    assert all(text in str(list(workbook["Scale"].values)) for text in DEFINITIONS.values())
    cell = workbook["Labels"]["E2"]
    assert (cell.data_type, cell.value) == ("s", "=SUM(A1) is the limit. [notes.md, p. 1]")


def test_the_same_sample_gives_the_same_bytes(work, tmp_path):
    update_sheets(tmp_path / "again", items(), 0.2, 0)
    assert (tmp_path / "again/annotator_1.xlsx").read_bytes() == work.first.read_bytes()


def test_disagreements_kappa_and_settling(work):
    shared = sorted(set(fill(work.first, "Aligned")) & set(fill(work.second, "aligned ")))
    fill(work.first, "Overlapping", only=shared[:1])
    fill(work.second, "OVERLAPPING", only=shared[:2])
    counts = work.run()
    # They agree on 3 of 4, where chance gives 1/4 * 2/4 + 3/4 * 2/4.
    assert (counts.labelled_by_both, counts.disagreements, counts.unsettled, counts.kappa) == (4, 1, 1, 0.5)
    assert pd.read_csv(work.folder / "disagreements.csv").id.tolist() == [shared[1]]
    assert work.table()[["labelled", "disputed"]].sum().tolist() == [19, 1]
    fill(work.first, "Unrelated: ODD violation", "Settled label", only=[shared[1]])
    assert work.run()[["labelled", "unsettled", "kappa"]].tolist() == [20, 0, 0.5]
    shares = work.table()[[*DEFINITIONS, "unrelated_odd_violation"]].mean()
    assert shares.tolist() == pytest.approx([0.9, 0.05, 0, 0.05, 0.05])


@given(st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from("abc")), max_size=12))
def test_kappa_is_scikit_learns(pairs):
    from sklearn.metrics import cohen_kappa_score

    if len({label for pair in pairs for label in pair}) < 2:
        assert cohens_kappa(pairs) is None
    else:
        assert cohens_kappa(pairs) == pytest.approx(cohen_kappa_score(*zip(*pairs, strict=True)))


@pytest.mark.parametrize(("column", "text"), [("Label", "Aligned"), ("Comments", "ask about this")])
def test_a_sheet_with_writing_outlives_a_changed_sample(work, column, text):
    fill(work.first, text, column)
    before = work.first.read_bytes()
    for count in (10, 15, 3, 0, 10):
        work.run(count)
        assert work.first.read_bytes() == before
        held = [(mark.annotator, mark.item) for sheet in read_sheets(work.sheets) for mark in sheet.marks]
        assert {item.id for item in items(count)} <= {item for _, item in held}
        assert len(set(held)) == len(held)


def test_labels_of_assertions_that_left_the_sample_are_not_counted(work):
    fill(work.first, "Aligned")
    counts = work.run(5)
    assert counts.outdated > 0
    assert counts.labelled + counts.outdated == 12
    assert work.table().labelled.sum() == counts.labelled


def test_a_table_goes_when_its_labels_do(work):
    assert written_sheets(work.sheets) == []
    fill(work.first, "Aligned")
    assert written_sheets(work.sheets, labelled=True) == [str(work.first)]
    work.table()
    work.first.unlink()
    assert missing_sheets(work.sheets) == ["annotator_1.xlsx"]
    work.run()
    assert work.first.exists()
    assert not (work.folder / "alignment.csv").exists()


def test_a_returned_sheet_may_be_renamed_reordered_and_saved_as_csv(work):
    frame = pd.read_excel(work.first).assign(Label="Unrelated - low-risk").iloc[::-1, ::-1]
    frame.to_csv(work.sheets / "from the first annotator.csv", sep=";", index=False, encoding="utf-8-sig")
    (work.sheets / "~$annotator_2.xlsx").write_text("Excel's lock")
    assert work.run().labelled == 12
    assert work.table().unrelated_low_risk.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("column", "text", "message"),
    [
        ("Label", "Alined", "row 2: 'Alined' is not a label"),
        ("Format", 2, "Upgrade"),
        ("Annotator", "model", "changed"),
    ],
)
def test_a_bad_cell_is_named_and_nothing_is_lost(work, column, text, message):
    fill(work.first, text, column)
    before = work.first.read_bytes()
    with pytest.raises(GenTVError, match=rf"annotator_1\.xlsx.*{message}"):
        work.run(3)
    assert work.first.read_bytes() == before


def test_a_damaged_sheet_is_not_replaced(work):
    work.first.write_bytes(damaged := work.first.read_bytes()[:999])
    with pytest.raises(GenTVError, match=r"annotator_1\.xlsx is damaged"):
        work.run()
    assert work.first.read_bytes() == damaged


def test_two_copies_that_differ_are_named(work):
    fill(shutil.copy(work.first, work.sheets / "copy.xlsx"), "Aligned")
    fill(work.first, "Inconsistent")
    with pytest.raises(GenTVError, match=r"annotator_1\.xlsx.*copy\.xlsx"):
        work.run()


@pytest.mark.parametrize("text", ["not aligned", "aligned?", "aligned or overlapping", "unrelated: odd, safe", "1"])
def test_a_doubtful_label_is_not_guessed(text):
    assert parse_label(text) is None


def test_a_sheet_of_version_1(root):
    marks = read_sheet(root / "tests/samples/labels-v1.xlsx").marks
    assert [mark.label for mark in marks] == [Label("aligned"), Label("unrelated", "neither"), None]
    assert [mark.item for mark in marks] == [item.id for item in items(3, "a")]


def test_the_published_sheets_give_the_papers_table(shared, tmp_path):
    aligned = {"router": 0.95, "ap_dhb": 0.95, "ap_twn_r1": 0.6, "ap_twn_r2": 17 / 21, "ap_twn_r3": 1}
    aligned |= {"ap_twn_r4": 0.8, "ap_sng": 0.65, "dave2": 0.65}
    tabulate_published(shared / "flakifailure/Evaluation/Results/RQ4", tmp_path / "alignment", cases=list(aligned))
    table = pd.read_csv(tmp_path / "alignment.csv", index_col="system")
    assert table.aligned.to_dict() == pytest.approx(aligned)
    assert table.labelled.sum() == 161
    assert table.loc["ap_twn_r4", ["overlapping", "unrelated_low_risk", "unrelated_odd_violation"]].tolist() == [
        0.05,
        0.05,
        0.1,
    ]
    assert table.labelled_by.str.contains("human annotators of Jodat").all()
