import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.alignment.documents import find_documents, read_document
from gentv.alignment.sentences import split
from gentv.alignment.verbatim import Concordance
from gentv.errors import GenTVError
from tests.alignment.fakes import write_pdf

PAGES = [
    [
        "Flight manual, page 1",
        "Climbing",
        "A high-priority task is to keep sufﬁcient airspeed at all times. Climb perfor-",
        "mance depends on the excess power that the engine delivers. It is a high-",
        "priority matter. It is not true that a steep turn improves the rate of climb",
    ],
    ["Flight manual, page 2", "or saves any fuel on the way. The pitch must stay above -5 degrees in a climb.", "2"],
    ["Flight manual, page 3", "Land before the tanks run dry, and well before the end of the daylight hours."],
]


@pytest.fixture
def manual(tmp_path):
    return read_document(write_pdf(tmp_path / "manual.pdf", PAGES))


def texts(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [each.text for each in read_document(path).sentences]


def test_a_pdf_gives_whole_sentences_with_their_pages(manual):
    assert [(each.page, each.text) for each in manual.sentences] == [
        (1, "Climbing"),
        (1, "A high-priority task is to keep sufficient airspeed at all times."),
        (1, "Climb performance depends on the excess power that the engine delivers."),
        (1, "It is a high-priority matter."),
        (1, "It is not true that a steep turn improves the rate of climb or saves any fuel on the way."),
        (2, "The pitch must stay above -5 degrees in a climb."),
        (3, "Land before the tanks run dry, and well before the end of the daylight hours."),
    ]


@pytest.mark.parametrize(
    ("quotation", "positions"),
    [
        ("Climb perfor- mance depends on the\nexcess power that the engine delivers.", [2]),
        ("A high‑priority task is to keep suﬃcient airspeed at all times", [1]),
        ("a steep turn improves the rate of climb", [4]),
        ("It is a high-priority matter. It is not true that a steep turn", [3, 4]),
        ("The pitch must stay above 5 degrees in a climb.", []),
        ("Climb performance depends on the excess power.", []),
        ("Climb performance depends on the excess thrust that the engine delivers.", []),
        ("steep turn", []),
        ("", []),
    ],
)
def test_a_quotation_is_found_as_the_documents_own_sentences_or_not_at_all(manual, quotation, positions):
    assert Concordance([manual]).locate(quotation) == tuple(manual.sentences[at] for at in positions)


def test_markup_is_left_out(tmp_path):
    expected = ["Limits", "Keep the speed below 5 m/s & steady.", "Stop in fog.", "Wet 3"]
    markdown = "---\ntitle: x\n---\n# Limits\nKeep the **speed** [below](a.md)\n5 m/s & steady.\n- Stop in `fog`.\n\n"
    html = (
        "<title>x</title><script>a()</script><h1>Limits</h1><p>Keep the <b>sp</b>eed below<br>5&nbsp;m/s &amp; steady."
    )
    assert texts(tmp_path / "a.md", markdown + "|Wet|3|\n|-|-|\n") == expected
    assert texts(tmp_path / "a.HTML", html + "<!-- no --><li>Stop in fog.<table><tr><td>Wet<td>3</table>") == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_text_in_any_marked_encoding(tmp_path, encoding):
    content = "Stay below 5 °C\r\nat night.\r\n\fGo slowly.\r\n".encode(encoding)
    assert texts(tmp_path / "a.txt", content) == ["Stay below 5 °C at night.", "Go slowly."]
    assert [each.page for each in read_document(tmp_path / "a.txt").sentences] == [1, 2]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [("a.txt", b"5 \xb0C", "Save it as UTF-8"), ("a.md", b" \n", "has no text"), ("a.pdf", b"junk", "intact copy")],
)
def test_an_unreadable_document_is_named(tmp_path, name, content, message):
    with pytest.raises(GenTVError, match=f"{name}.*{message}"):
        texts(tmp_path / name, content)


def test_html_is_read_in_the_encoding_it_declares_and_never_in_a_guessed_one(tmp_path):
    assert texts(tmp_path / "a.html", b'<meta charset="ISO-8859-1"><p>5 \xb0C \x96 cold') == ["5 °C – cold"]
    with pytest.raises(GenTVError, match="Save it as UTF-8"):
        texts(tmp_path / "a.html", b"<p>5 \xb0C")


def test_a_scan_is_named(tmp_path):
    with pytest.raises(GenTVError, match=r"scan\.pdf has no text.*OCR"):
        read_document(write_pdf(tmp_path / "scan.pdf", [[], ["2"]]))


def test_sentences_end_at_units_but_not_at_abbreviations():
    sentences = [
        "See Fig. 2, e.g. Eq. (4).",
        "Stop in 20 m.",
        "Use 4.5 Mb/s [3].",
        'Say "Go."',
        "Lou et al. (2024) agree.",
    ]
    assert [text for _, text in split(" ".join(sentences))] == sentences


@given(st.text(alphabet='aA1.!? ")[]。', max_size=40).map(str.strip))
def test_splitting_loses_nothing(text):
    assert "".join(part for _, part in split(text)).replace(" ", "") == text.replace(" ", "")
    assert all(text[start:].startswith(part) for start, part in split(text))


def test_finding_documents(tmp_path):
    for name in ("mine/a.md", "ours/a.md", "ours/set/b.pdf", "ours/set/.c.md", "ours/set/d.png", "ours/e.docx"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    folders = [tmp_path / "mine", tmp_path / "ours"]
    found = find_documents(["a.md", "set/", "absent/"], folders)
    assert found == {"a.md": tmp_path / "mine/a.md", "set/b.pdf": tmp_path / "ours/set/b.pdf"}
    with pytest.raises(GenTVError, match=r"'b\.md' is not at .*mine"):
        find_documents(["b.md"], folders)
    with pytest.raises(GenTVError, match=r"e\.docx\. Save it as"):
        find_documents(["e.docx"], folders)
