"""A PDF's text as paragraphs, with lines and pages rejoined and running heads left out."""

import re
import statistics
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from gentv.errors import GenTVError

Paragraph = list[tuple[int, str]]
"""Pieces of text to be joined as they are, each with its page."""

# PDFium gives a hyphen that ends a line as U+FFFE or U+0002, with no line break after it.
_BREAKING_HYPHEN = re.compile(r"[\ufffe\x02]\s*|\u00ad[ \r]*\n")
_LIGATURE = re.compile("[\ufb00-\ufb06]")
_BULLETS = "•▪◦●■"
_MARGIN_LINES = 2


def pdf_paragraphs(path: Path) -> Iterator[Paragraph]:
    pages = _pages(path)
    if not any(re.search(r"[^\W\d_]", line) for page in pages for line in page):
        raise GenTVError(f"{path} has no text: it looks like a scan. Run OCR on it (for example ocrmypdf) first.")
    lines = [(number, line) for number, page in enumerate(_without_running_heads(pages), 1) for line in page]
    compounds = set(re.findall(r"(?=\b(\w+-\w+))", " ".join(line for _, line in lines).lower()))
    full_width = statistics.median_high([len(line) for _, line in lines] or [0])
    paragraph: Paragraph = []
    for (page, line), (_, following) in zip(lines, [*lines[1:], (0, "")], strict=False):
        line = line.lstrip(_BULLETS + " ")
        if (first := re.search(r"(-?)([^\W\d_]+)-$", line)) and (second := re.match(r"\w+", following)):
            keeps = first[1] or f"{first[2]}-{second[0]}".lower() in compounds or not following[0].islower()
            paragraph.append((page, line if keeps else line[:-1]))
            continue
        paragraph.append((page, line + " "))
        # A short line before a fresh start is a heading or a paragraph's last.
        is_last = len(line) < 0.7 * full_width and not following[:1].islower() and not line.endswith(",")
        if is_last or not following or following[0] in _BULLETS:
            yield paragraph
            paragraph = []


def _pages(path: Path) -> list[list[str]]:
    import pypdfium2

    try:
        with closing(pypdfium2.PdfDocument(path)) as pdf:
            texts = [page.get_textpage().get_text_range() for page in pdf]
    except pypdfium2.PdfiumError as error:
        raise GenTVError(f"cannot read {path}: {error} Replace it with an intact copy without a password.") from None
    pages = []
    for text in texts:
        text = _LIGATURE.sub(lambda found: unicodedata.normalize("NFKC", found[0]), _BREAKING_HYPHEN.sub("-\n", text))
        pages.append([" ".join(line.split()) for line in text.replace("\u00ad", "").splitlines() if line.strip()])
    return pages


def _without_running_heads(pages: list[list[str]]) -> list[list[str]]:
    """Page numbers, and lines that recur in the margins, would otherwise split sentences that cross a page."""

    def shape(line: str) -> str:
        return re.sub(r"\d+", "0", line)

    seen = Counter(each for page in pages for each in set(map(shape, page[:_MARGIN_LINES] + page[-_MARGIN_LINES:])))

    def is_running(line: str) -> bool:
        recurs = seen[shape(line)] >= min(3, max(len(pages), 2)) and not line.endswith((".", "!", "?"))
        return recurs or shape(line) in ("0", "0-0")

    trimmed = []
    for page in pages:
        lines = list(page)
        for edge in (0, -1) * _MARGIN_LINES:
            if lines and is_running(lines[edge]):
                del lines[edge]
        trimmed.append(lines)
    return trimmed
