"""A system's reference documents, found on disk and read into sentences that know their file and page."""

import codecs
import re
import warnings
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

from gentv.alignment.pdf import Paragraph, pdf_paragraphs
from gentv.alignment.sentences import split
from gentv.errors import GenTVError
from gentv.files import PathLike, file_hash

SUFFIXES = (".pdf", ".md", ".markdown", ".txt", ".html", ".htm")
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
_BLOCKS = "p div li dt dd tr caption figcaption blockquote pre section article header footer main aside ul ol table"
_LIST_MARKER = re.compile(r"^[ \t]*(?:[-*•]|\d+[.)])[ \t]+", re.MULTILINE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1b\ufffe\uffff]")


@dataclass(frozen=True)
class Sentence:
    text: str
    file: str
    page: int
    """Where it starts, counting from 1. Markdown and HTML are one page; form feeds divide a text file."""

    def __str__(self) -> str:
        return f"{self.text} [{self.file}, p. {self.page}]"


@dataclass(frozen=True)
class Document:
    name: str
    path: Path
    digest: str
    sentences: tuple[Sentence, ...] = field(compare=False, repr=False)
    """All its text in order, headings and fragments included."""


def find_documents(listed: Sequence[str], folders: Sequence[Path]) -> dict[str, Path]:
    """Name and path of each listed document, from the first of `folders` that has it.

    A listed folder stands for the documents in it. Written with a final slash, it need not exist.
    """
    found: dict[str, Path] = {}
    for entry in listed:
        places = list(dict.fromkeys(folder / Path(entry).expanduser() for folder in folders))
        if file := next((place for place in places if place.is_file()), None):
            if file.suffix.lower() not in SUFFIXES:
                raise GenTVError(f"cannot read the document {file}. Save it as one of {', '.join(SUFFIXES)}.")
            found[Path(entry).name if Path(entry).is_absolute() else entry] = file
        elif not entry.endswith("/") and not any(place.is_dir() for place in places):
            raise GenTVError(
                f"the document {entry!r} is not at {' or '.join(map(str, places))}. Put it there, or unlist it."
            )
        else:
            found |= next((inside for place in places if (inside := _documents_in(place))), {})
    return found


def _documents_in(folder: Path) -> dict[str, Path]:
    paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in SUFFIXES and path.is_file())
    names = {path.relative_to(folder.parent).as_posix(): path for path in paths}
    return {name: path for name, path in names.items() if "/." not in name}


def read_document(path: PathLike, name: str = "") -> Document:
    path = Path(path)
    name = name or path.name
    try:
        paragraphs = list(pdf_paragraphs(path) if path.suffix.lower() == ".pdf" else _paragraphs(path))
    except OSError as error:
        raise GenTVError(f"cannot read the document {path}: {error.strerror or 'no such file'}.") from None
    sentences = []
    for paragraph in paragraphs:
        pieces = [_CONTROL.sub("", text) for _, text in paragraph]
        ends = list(accumulate(map(len, pieces)))
        for start, text in split("".join(pieces)):
            sentences.append(Sentence(text, name, paragraph[bisect_right(ends, start)][0]))
    if not sentences:
        raise GenTVError(f"the document {path} has no text. Remove it from `documents`, or replace it.")
    return Document(name, path, file_hash(path), tuple(sentences))


def _paragraphs(path: Path) -> Iterator[Paragraph]:
    if path.suffix.lower() == ".txt":
        for number, page in enumerate(_decoded(path).split("\f"), 1):
            for block in re.split(r"\n\s*\n", _LIST_MARKER.sub("\n\n", page)):
                yield [(number, " ".join(re.sub(r"(?<=[^\W\d_]-)[ \t]*\n\s*", "", block).split()))]
        return
    if path.suffix.lower() in (".html", ".htm"):
        from bs4.dammit import EncodingDetector

        declared = EncodingDetector.find_declared_encoding(path.read_bytes(), is_html=True)
        # As in a browser, Latin-1 means Windows-1252.
        markup = _decoded(path, "cp1252" if declared in ("iso-8859-1", "latin1") else declared)
    else:
        from markdown_it import MarkdownIt

        body = re.sub(r"\A---\n\w[\w-]*:.*?\n---\n", "", _decoded(path), flags=re.DOTALL)
        markup = MarkdownIt("commonmark").enable("table").render(body)
    yield from ([(1, " ".join(block.split()))] for block in _blocks(markup))


def _blocks(markup: str) -> list[str]:
    from bs4 import BeautifulSoup

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It remarks on XHTML, and on text that looks like a file name.
        soup = BeautifulSoup(markup, "html.parser")
    for tag in soup(["script", "style", "title", "nav", "noscript", "template"]):
        tag.extract()
    for names, mark in ((["br", "td", "th"], " "), ([*_HEADINGS, *_BLOCKS.split()], "\u2029")):
        for tag in soup(names):
            tag.insert(0, mark)
            tag.append(mark)
    return soup.get_text().split("\u2029")


def _decoded(path: Path, declared: str | None = None) -> str:
    content = path.read_bytes()
    encoding = next((name for name, marks in _MARKS.items() if content.startswith(marks)), declared or "utf-8")
    try:
        text = content.decode(encoding)
        if "\x00" not in text:
            return re.sub(r"\r\n?", "\n", text)
    except (UnicodeError, LookupError):
        pass
    raise GenTVError(f"the document {path} is not {encoding} text. Save it as UTF-8.")
