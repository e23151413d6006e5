"""The words that pages and papers show for the columns and methods of the result files."""

from gentv.learners.catalog import method_of

_HEADINGS = {
    "missed": "failures missed",
    "skipped": "tests skipped",
    "wrong": "of those, wrong",
    "theta": "θ",
    "rate": "flaky share",
    "published_rate": "published",
    "fail_rate": "failing share",
    "aad": "deviation",
    "aad_left_out": "deviation, empty left out",
    "accuracy_left_out": "accuracy, empty left out",
    "counted": "empty validators counted",
    "left_out": "empty validators left out",
    "empty": "empty validators",
}
_ABBREVIATIONS = {"gp_ochiai": "GP Och.", "gp_tarantula": "GP Tar.", "gp_naish": "GP Naish", "dt": "DT", "dr": "DR"}
_ABBREVIATIONS |= {"dt_published": "DT publ.", "dr_published": "DR publ.", "ensemble": "Ens.", "majority": "Maj."}


def heading(column: str) -> str:
    if " vs " in column:
        return " vs ".join(map(label, column.split(" vs ")))
    if column.startswith("published_") and column not in _HEADINGS:
        return "published " + heading(column.removeprefix("published_"))
    return _HEADINGS.get(column, column.replace("_", " "))


def label(method: str) -> str:
    return method_of(method).label


def abbreviation(method: str) -> str:
    return _ABBREVIATIONS.get(method, method)
