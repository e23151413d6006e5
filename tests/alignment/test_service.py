"""Through the real SDK, against a server on loopback."""

import inspect
import json
import re
import time
import traceback

import pytest
import yaml

from gentv.alignment.documents import read_document
from gentv.alignment.labels.items import Item
from gentv.alignment.labels.judge import judge
from gentv.alignment.labels.scale import Label
from gentv.alignment.retrieval.cache import ReplyCache
from gentv.alignment.retrieval.query import Query
from gentv.alignment.retrieval.remote import announce_retrieval, retrieve_remotely
from gentv.alignment.retrieval.service import Service
from gentv.alignment.retrieval.stores import Stores
from gentv.alignment.settings import DEFAULT_MODEL, ServiceSettings, read_retriever
from gentv.errors import GenTVError
from tests.alignment.fakes import KEY, response, write_pdf

POWER, TURN, FUEL = "A climb needs excess power.", "A steep turn adds drag.", "Fuel must be checked before flight."
BOTH = f"{POWER}\n{TURN}"
SOON = {"retry-after-ms": 1}


class Desk:
    def __init__(self, folder):
        self.folder, self.said = folder, []
        self.notes = folder / "notes.md"
        self.notes.write_text(f"A climb needs **excess** power. {FUEL}")
        self.manual = write_pdf(folder / "manual.pdf", [["Read this first."], [TURN]])

    def service(self, **settings):
        return Service(ServiceSettings(**{"parallel": 1} | settings), self.folder / "replies", self.said.append)

    def queries(self, count=1):
        documents = (read_document(self.notes), read_document(self.manual))
        return [Query(f"With power {n} it cannot climb.", "fail", "an aircraft", documents) for n in range(count)]

    def ask(self, count=1, **settings):
        return retrieve_remotely(self.queries(count), self.service(**settings))

    def refusal(self, match, count=1, **settings):
        with pytest.raises(GenTVError, match=match) as raised:
            self.ask(count, **settings)
        assert KEY not in "".join(traceback.format_exception(raised.value))


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def texts(finding):
    return [each.text for each in finding.sentences]


def test_the_papers_procedure(server, desk):
    server.script, server.indexing = [f"{BOTH}\n{FUEL}", f"{TURN}\n{POWER}"], ["in_progress", "completed"]
    (finding,) = desk.ask()
    assert list(map(str, finding.sentences)) == [f"{POWER} [notes.md, p. 1]", f"{TURN} [manual.pdf, p. 2]"]
    first, second = server.bodies("/responses")
    assert first == second
    assert (first["model"], first["reasoning"], first["store"]) == (DEFAULT_MODEL, {"effort": "medium"}, False)
    assert first["tools"] == [{"type": "file_search", "vector_store_ids": ["vect-1"]}]
    assert first["tool_choice"] == {"type": "file_search"}
    assert json.loads(first["input"])["assertion"] == "With power 0 it cannot climb."
    assert server.stored == set()


def test_the_announcement_comes_first_and_counts_right(server, desk):
    service = Service(ServiceSettings(), desk.folder, lambda text: desk.said.append((len(server.requests), text)))
    retrieve_remotely(desk.queries(3), service)
    ((sent, text),) = desk.said
    assert sent == 0
    assert all(
        part in text for part in (server.url, "6 model requests", "8 requests to upload", "notes.md", "manual.pdf")
    )
    assert (len(server.bodies("/responses")), len(server.requests)) == (6, 6 + 8)


def test_a_document_of_two_systems_is_uploaded_once(server, desk):
    (query,) = desk.queries()
    retrieve_remotely([query, Query("It stalls.", "fail", "a glider", query.documents[:1])], desk.service())
    assert (len(server.bodies("/vector_stores")), len(server.bodies("/files"))) == (2, 2)
    assert POWER.encode() in server.bodies("/files")[0]


def test_a_rerun_needs_no_request_and_no_key_until_content_changes(server, desk, monkeypatch):
    server.default = lambda body: BOTH
    findings, requests = desk.ask(), len(server.requests)
    with monkeypatch.context() as patch:
        patch.delenv("OPENAI_API_KEY")
        assert desk.ask(timeout=9) == findings
    assert len(server.requests) == requests
    desk.ask(model="other")
    desk.notes.write_text(POWER)
    desk.ask()
    assert len(server.bodies("/responses")) == 6


def test_a_resumed_run_asks_only_for_the_rest(server, desk):
    server.script = [BOTH, BOTH, BOTH, (500, SOON), (500, SOON)]
    desk.refusal("answered 500.*rerun asks only", 3, retries=1)
    assert server.stored == set()
    server.requests.clear()
    desk.ask(3)
    assert len(server.bodies("/responses")) == 3


def test_invented_sentences_are_dropped_and_counted(server, desk):
    server.default = lambda body: f"{BOTH}\nA climb needs a lot of luck."
    (finding,) = desk.ask()
    assert (texts(finding), finding.invented) == ([POWER, TURN], ("A climb needs a lot of luck.",))


@pytest.mark.parametrize(
    "reply",
    [
        f"{POWER}【4:0†source】\n{TURN} 【4:1†manual.pdf】",
        f"{POWER} \ue200filecite\ue202turn0file1\ue202turn0file2\ue201\n{TURN} fileciteturn1file0",
        f"```\n1. “{POWER}”\n\n- **{TURN}**\n```",
    ],
)
def test_citation_markers_and_decoration_are_no_invention(server, desk, reply):
    server.default = lambda body: reply
    (finding,) = desk.ask()
    assert (texts(finding), finding.invented, finding.note) == ([POWER, TURN], (), "")


@pytest.mark.parametrize(
    ("script", "note"),
    [
        ([POWER, TURN], "empty intersection"),
        (["NONE", "None."], "found no related sentence"),
        (["Pigs can fly very well.", "So can all the cows."], "was invented"),
    ],
)
def test_finding_nothing_is_explained(server, desk, script, note):
    server.script = list(script)
    (finding,) = desk.ask()
    assert finding.sentences == ()
    assert note in finding.note


@pytest.mark.parametrize(
    ("bad", "fault"),
    [
        ("", "was empty"),
        ("【1:0†source】", "was empty"),
        (response(POWER, "incomplete", incomplete_details={"reason": "max_output_tokens"}), "max_output_tokens"),
        (response("", "failed", error={"code": "server_error", "message": f"bad {KEY}"}), "failed (bad [key])"),
        (response("NONE"), "did not search the documents"),
        (response("Pigs can fly very well."), "did not search the documents"),
        (response("NONE", searches=["failed"]), "file search did not complete (failed)"),
        (response(POWER, searches=["incomplete"]), "file search did not complete (incomplete)"),
        (response("NONE", searches=["completed", "failed"]), "file search did not complete (failed)"),
        (response("", refusal=f"I cannot help\nwith {KEY}."), "the model refused (I cannot help with [key].)"),
        (b"<html>a portal</html>", "not one of the Responses API"),
        ({}, "not one of the Responses API"),
    ],
)
def test_an_unusable_reply_is_repeated_once_then_reported_and_never_kept(server, desk, bad, fault):
    server.script = [bad, BOTH, bad, bad]
    (finding,) = desk.ask()
    assert finding.sentences == ()
    assert fault in finding.note
    server.script = [BOTH]
    assert texts(desk.ask()[0]) == [POWER, TURN]
    assert len(server.bodies("/responses")) == 5


def test_no_usable_reply_at_all_is_an_error(server, desk):
    server.default = lambda body: ""
    desk.refusal("no usable reply: the reply was empty")


def test_a_refusal_is_called_one(server, desk):
    server.default = lambda body: response("", refusal="Not for weapons.")
    desk.refusal(r"the model refused \(Not for weapons.\). Reword")
    server.script = ["Aligned\nIt is."]
    items = [Item("s", "fail", "x > 1", text, read_document(desk.notes).sentences) for text in "AB"]
    assert judge(items, desk.service())[1].comments == ("the model refused (Not for weapons.)",)


@pytest.mark.parametrize("searches", [[], ["failed", "completed"]])
def test_a_quotation_shows_that_the_documents_were_read(server, desk, searches):
    server.default = lambda body: response(BOTH, searches=searches)
    assert texts(desk.ask()[0]) == [POWER, TURN]


def test_nothing_found_by_a_search_that_worked_is_paid_for_once(server, desk):
    assert desk.ask() == desk.ask()
    assert len(server.bodies("/responses")) == 2


def as_released(server, desk, script):
    """Fill the cache as the release did, which never looked at the file search."""
    server.script = list(script)
    desk.ask(len(script) // 2)
    for path in (desk.folder / "replies").iterdir():
        entry = json.loads(path.read_text())
        path.write_text(json.dumps({key: entry[key] for key in ("version", "question", "reply")}))
    server.requests.clear()


def test_a_released_reply_that_quotes_nothing_is_asked_for_again_once(server, desk):
    as_released(server, desk, [BOTH, BOTH, "NONE", "Pigs can fly very well."])
    assert "2 model requests (2 more are cached" in announce_retrieval(desk.queries(2), desk.service())
    server.default = lambda body: BOTH
    for _ in range(2):
        assert [texts(each) for each in desk.ask(2)] == [[POWER, TURN]] * 2
    assert len(server.bodies("/responses")) == 2


@pytest.mark.parametrize("obstacle", ["no key", "a retired model"])
def test_a_released_cache_opens_where_it_cannot_be_asked_again(server, desk, monkeypatch, obstacle):
    as_released(server, desk, ["NONE", "NONE", BOTH, BOTH])
    if obstacle == "no key":
        monkeypatch.delenv("OPENAI_API_KEY")
    server.refused = {"/responses": 404}
    doubtful, sound = desk.ask(2)
    assert "its file search may have failed" in doubtful.note
    assert (texts(sound), sound.note, server.stored) == ([POWER, TURN], "", set())
    assert desk.ask(1) == [doubtful]


def test_a_released_reply_to_a_shortlist_needed_no_search(server, desk):
    server.refused = {"/vector_stores": 404}
    as_released(server, desk, ["NONE", "NONE"])
    assert "found no related sentence" in desk.ask()[0].note
    assert server.requests == []


@pytest.mark.parametrize("indexing", [["in_progress", 404, "completed"], [404, "completed"]])
def test_a_file_that_the_server_does_not_know_yet_is_waited_for(server, desk, indexing):
    server.indexing, server.default = list(indexing), lambda body: BOTH
    assert texts(desk.ask()[0]) == [POWER, TURN]


def test_a_file_that_stays_unknown_is_explained(server, desk, monkeypatch):
    monkeypatch.setattr("gentv.alignment.retrieval.stores.MOST_MISSES", 2)
    server.indexing = ["in_progress", 404]
    desk.refusal("does not find the upload of notes.md")
    assert (server.bodies("/responses"), server.stored) == ([], set())


def test_the_pinned_sdk_lists_the_default_model_and_does_not_retire_it(root):
    import openai
    from openai.types.shared import chat_model

    assert read_retriever(yaml.safe_load((root / "conf/retriever/openai.yaml").read_text())) == ServiceSettings()
    pinned = re.search(r"^openai==([\w.]+)", (root / "requirements.txt").read_text(), re.MULTILINE)[1]
    if tuple(map(int, re.findall(r"\d+", openai.__version__))) < tuple(map(int, pinned.split("."))):
        pytest.skip("this SDK is older than the pinned one")
    listed, _, retired = inspect.getsource(chat_model).partition("Deprecated values:")
    assert '"gpt-5"' in retired, "the SDK now lists retired models in another way"
    assert f'"{DEFAULT_MODEL}"' in listed
    assert f'"{DEFAULT_MODEL}"' not in retired


def test_a_refused_key_is_not_retried_or_shown(server, desk, monkeypatch):
    monkeypatch.setenv("OPENAI_API_KEY", KEY + "x")
    desk.refusal(r"refused the key \(401\)")
    assert len(server.requests) == 1


def test_a_rate_limit_is_waited_out(server, desk):
    times = []
    server.default = lambda body: (
        times.append(time.monotonic()) or ((429, {"Retry-After": 1}) if len(times) == 1 else BOTH)
    )
    assert texts(desk.ask()[0]) == [POWER, TURN]
    assert times[1] - times[0] >= 1


def test_a_lasting_rate_limit_is_explained(server, desk):
    server.default = lambda body: (429, SOON)
    desk.refusal("429.*quota", 5, retries=2)
    assert len(server.bodies("/responses")) == 3


def test_a_timeout_is_explained(server, desk):
    server.script = ["hang"]
    desk.refusal("did not answer within 0.2 s", timeout=0.2, retries=0, vector_stores=False)


@pytest.mark.parametrize(
    ("status", "message"), [("failed", "could not index notes.md: the file is corrupt"), ("in_progress", "after 0.2 s")]
)
def test_bad_indexing_asks_nothing_and_leaves_nothing(server, desk, status, message):
    server.indexing = [status]
    desk.refusal(message, indexing_timeout=0.2)
    assert (server.bodies("/responses"), server.stored) == ([], set())


def test_what_could_not_be_deleted_goes_with_the_next_run(server, desk):
    server.refused = {"DELETE": 500}
    desk.ask(retries=0)
    assert len(server.stored) == 3
    assert "Could not delete" in desk.said[-1]
    server.refused = {}
    desk.ask()
    assert (server.stored, len(server.bodies("/responses"))) == (set(), 2)


@pytest.mark.parametrize("declared", [True, False])
def test_a_server_without_vector_stores_gets_the_shortlist(server, desk, declared):
    server.refused, server.default = {"/vector_stores": 404}, lambda body: BOTH
    for _ in range(2):
        assert texts(desk.ask(vector_stores=not declared, reasoning=None, base_url=server.url)[0]) == [POWER, TURN]
    body, _ = server.bodies("/responses")
    assert json.loads(body["input"])["passages"][0] == POWER
    assert not {"tools", "tool_choice", "reasoning"} & set(body)
    assert server.bodies("/files") == []
    assert any("up to 40 of their sentences" in each for each in desk.said)


def test_no_key_no_request(server, desk, monkeypatch):
    monkeypatch.delenv("OPENAI_API_KEY")
    desk.refusal("needs a key in the environment variable OPENAI_API_KEY")
    assert "2 model requests" in announce_retrieval(desk.queries(), desk.service())
    assert server.requests == []


def test_the_judge(server, desk):
    sentences = read_document(desk.notes).sentences
    items = [Item("s", "fail", "x > 1", text, sentences) for text in "AB"] + [Item("s", "fail", "x > 1", "C")]
    server.script = ["**Unrelated: low risk**\nIt is calm.", "Hard to say."]
    ratings = judge(items, desk.service())
    assert [rating.final for rating in ratings] == [Label("unrelated", "low_risk"), None, None]
    assert ratings[0].comments == ("It is calm.",)
    assert len(server.requests) == 2


def test_stored_formats_of_version_1(server, root, tmp_path):
    import openai

    samples = root / "tests/samples/replies-v1"
    assert ReplyCache(samples).get("reply") == POWER
    (ledger := tmp_path / "uploads.json").write_bytes((samples / "uploads.json").read_bytes())
    server.stored = {"vect-1", "file-2"}
    with openai.OpenAI(base_url=server.url) as client:
        Stores(client, ledger, 1, print).clean_up()
    assert (server.stored, ledger.exists()) == (set(), False)


def test_a_damaged_reply_is_asked_for_again_and_a_newer_one_refused(tmp_path):
    (tmp_path / "a.json").write_text("{")
    (tmp_path / "b.json").write_text('{"version": 2}')
    assert ReplyCache(tmp_path).get("a") is None
    with pytest.raises(GenTVError, match="Upgrade"):
        ReplyCache(tmp_path).get("b")


def test_commentary_is_no_part_of_the_answer(desk, server):
    body = response(BOTH, searches=["completed"])
    said = {"type": "output_text", "text": f"{FUEL}\nI will search the manual."}
    body["output"].insert(0, {"type": "message", "role": "assistant", "phase": "commentary", "content": [said]})
    server.script = [body, body]
    (finding,) = desk.ask()
    assert (texts(finding), finding.invented) == ([POWER, TURN], ())


def test_offline_gives_what_was_given_before_and_sends_nothing(desk, server):
    server.script = [BOTH, BOTH, BOTH, *[response("", refusal="No.")] * 2]
    findings = desk.ask(2)
    assert "refused" in findings[1].note
    server.requests.clear()
    assert desk.ask(2, offline=True) == findings
    desk.refusal("not among those cached", 3, offline=True)
    assert server.requests == []
