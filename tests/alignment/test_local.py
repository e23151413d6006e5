import pytest

from benchmarks.retrieval import recalls
from gentv.alignment.documents import read_document
from gentv.alignment.labels.published import read_published
from gentv.alignment.labels.sheets import sheet_paths
from gentv.alignment.retrieval.local import retrieve_locally
from gentv.alignment.retrieval.query import Query
from gentv.alignment.settings import LocalSettings

NOTES = """# Fog and the limits of driving
Driving in fog . . . . . . 7

Fog hides distant objects from the camera. Rain makes the surface slippery. The battery lasts eight hours.
Braking on gravel is normal and reliable. Braking on gravel is poor and dangerous.
Fog hides distant objects from the camera.
"""


@pytest.fixture
def find(tmp_path):
    (tmp_path / "notes.md").write_text(NOTES)
    documents = (read_document(tmp_path / "notes.md"),)
    return lambda english, verdict="fail", synonyms=(), cutoff=0.5, facets=(): retrieve_locally(
        Query(english, verdict, "a robot", documents, synonyms, facets), LocalSettings(cutoff)
    )


def test_word_forms_match_and_neither_headings_nor_repeats_are_given(find):
    assert sorted(map(str, find("It is foggy or rainy.").sentences)) == [
        "Fog hides distant objects from the camera. [notes.md, p. 1]",
        "Rain makes the surface slippery. [notes.md, p. 1]",
    ]


@pytest.mark.parametrize(("verdict", "word"), [("fail", "dangerous"), ("pass", "reliable")])
def test_the_verdict_breaks_a_tie(find, verdict, word):
    assert word in find("It brakes on gravel.", verdict).sentences[0].text


def test_two_to_five_sentences(find):
    english = "It brakes on gravel in fog and rain on its battery."
    assert [len(find(english, cutoff=cutoff).sentences) for cutoff in (0, 1)] == [5, 2]


def test_each_input_gets_a_sentence(find):
    english = "It brakes on gravel, and fog hides distant objects from the camera, and the battery is low."
    assert "battery" not in str(find(english, cutoff=1).sentences)
    assert "battery" in str(find(english, cutoff=1, facets=("The battery is low.",)).sentences)


def test_no_match_is_said_and_a_synonym_mends_it(find):
    assert (find("The charge is low.").sentences, find("The charge is low.").note[:11]) == ((), "no sentence")
    assert "battery" in find("The charge is low.", synonyms=(("charge", "battery"),)).sentences[0].text


def test_it_beats_plain_bm25_on_the_held_out_case_studies(shared):
    table = recalls(read_published(sheet_paths(shared / "flakifailure/Evaluation/Results/RQ4"))[0])
    means = table[table.split == "held out"][["local", "bm25", "random"]].mean()
    assert means.local > means.bm25 > means.random
