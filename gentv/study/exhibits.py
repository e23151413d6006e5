"""What each table and figure shows, and the LaTeX document that holds them all."""

from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from gentv.files import PathLike, write_text
from gentv.report.latex import escape

_MEASURES = {
    "accuracy": "Accuracy (the share of all tests that get their right verdict)",
    "relative_accuracy": "Relative accuracy (the share of the decided tests that get their right verdict)",
    "pass_as_fail": "Passing tests that are predicted to fail, as a share of all tests,",
    "fail_as_pass": "Failing tests that are predicted to pass, as a share of all tests,",
    "missed": "Missed failures (the share of the failing tests that are called passing)",
}
_ALIGNMENT = "How the assertions agree with the documentation"
CAPTIONS = {
    "rq1/flakiness": "The training tests of each case study, and how many of them are flaky.",
    "rq1/figures/flakiness": "The share of each case study's tests whose reruns disagree.",
    "rq2/summary": "Each method's measures, as means over runs and θ, then over case studies.",
    "rq2/tables/by_theta": f"{_MEASURES['accuracy']} at each θ.",
    "rq2/tables/by_system": f"{_MEASURES['accuracy']} on each case study.",
    **{f"rq2/tables/{name}_by_theta": f"{words} at each θ." for name, words in list(_MEASURES.items())[1:]},
    **{f"rq2/tables/{name}_by_system": f"{words} on each case study." for name, words in list(_MEASURES.items())[1:]},
    "rq2/tables/sizes": "The mean size of validators and of their assertions.",
    **{f"rq2/tables/tests_{name}": f"{words} compared by Mann-Whitney U." for name, words in _MEASURES.items()},
    **{f"rq2/figures/{name}": f"{words} over θ." for name, words in _MEASURES.items()},
    "rq2/figures/accuracy_by_system": "Accuracy on each case study, as a mean over runs and θ.",
    "rq3/summary": "Accuracy over all training sets, and its average absolute deviation.",
    "rq3/tables/accuracy": "Accuracy, as a mean over all training sets, runs and θ.",
    "rq3/tables/aad": "The average absolute deviation of accuracy over training sets and runs.",
    "rq3/tables/tests_accuracy": "Accuracy over all training sets, compared by Mann-Whitney U.",
    "rq3/figures/robustness": "Accuracy and its deviation, learning from each rerun in turn.",
    "rq4/alignment": f"{_ALIGNMENT}, by case study.",
    "rq4/alignment_sampled": f"{_ALIGNMENT}, for this study's own sample.",
    "rq4/alignment_by_method": f"{_ALIGNMENT}, by the method that proposed them.",
    "rq4/model_labelled/alignment": f"{_ALIGNMENT}, by case study, model-labelled.",
    "rq4/model_labelled/alignment_by_method": f"{_ALIGNMENT}, by method, model-labelled.",
    "findings": "Each finding of Jodat et al., put to these results.",
    "sweep/rq1/flakiness": "The flaky training tests, for each combination of the swept values.",
    "sweep/summary": "Each method's measures for each combination, as means over runs and θ, then over case studies.",
    "sweep/figures/sweep": "Accuracy and missed failures over the swept values, with empty validators counted.",
    "sweep/rq3/summary": "Accuracy over all training sets and its deviation, for each combination.",
}
_PREAMBLE = r"""% Every table and figure of the study. Compile it in this folder, with pdflatex paper.tex.
\documentclass{article}
\usepackage{booktabs}
\usepackage{graphicx}
\raggedbottom
\makeatletter
% No floats, so that a table of several parts may take several pages.
\newenvironment{exhibit}[2]{\par\bigskip\filbreak\def\@captype{#1}\caption{#2}\nopagebreak\medskip\centering}{\par}
\makeatother
\begin{document}
"""


def exhibits_among(names: Iterable[str]) -> dict[str, list[str]]:
    """The suffixes in which each table or figure is among these files of a study, in the order of reading."""
    paths = sorted(set(map(PurePosixPath, names)))
    found = {stem: [each.suffix for each in paths if str(each.with_suffix("")) == stem] for stem in CAPTIONS}
    return {stem: suffixes for stem, suffixes in found.items() if suffixes}


def write_paper(output: PathLike, files: Iterable[PathLike], out: Path, study: str) -> None:
    """`files` lie below `out`."""
    parts = [
        _PREAMBLE + rf"\section*{{GenTV study: {escape(study)}}}",
        "An empty validator decides no test. It is counted with an accuracy of 0, except where it is said to be left "
        "out. Among the methods, the best value is bold.",
    ]
    for stem, suffixes in exhibits_among(Path(each).relative_to(out).as_posix() for each in files).items():
        path = (out / stem).relative_to(Path(output).parent).as_posix()
        if ".pdf" in suffixes:
            kind, content = (
                "figure",
                rf"\includegraphics[width=\linewidth,height=.8\textheight,keepaspectratio]{{{path}.pdf}}",
            )
        elif ".tex" in suffixes and r"\midrule" in (out / f"{stem}.tex").read_text(encoding="utf-8"):
            kind, content = "table", rf"\input{{{path}.tex}}"
        else:
            continue
        parts.append(f"\\begin{{exhibit}}{{{kind}}}{{{escape(CAPTIONS[stem])}}}\n{content}\n\\end{{exhibit}}")
    write_text(output, "\n\n".join([*parts, "\\end{document}\n"]))
