"""The names of a campaign's files. No other module knows them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gentv.errors import GenTVError
from gentv.files import read_json


@dataclass(frozen=True)
class Folder:
    path: Path

    @classmethod
    def holding(cls, path: Path) -> "Folder":
        """The folder whose table of verdicts `path` is; otherwise `path` itself."""
        return cls(path.parent) if path in cls(path.parent).tables else cls(path)

    @property
    def journal(self) -> Path:
        return self.path / "journal"

    @property
    def summary(self) -> Path:
        return self.path / "summary.json"

    @property
    def markdown(self) -> Path:
        return self.path / "summary.md"

    @property
    def page(self) -> Path:
        return self.path / "report.html"

    @property
    def history(self) -> Path:
        return self.path / "history.json"

    @property
    def tests(self) -> Path:
        """The suite of a campaign that made its own."""
        return self.path / "tests.csv"

    @property
    def shrunk(self) -> Path:
        """Where a summary suggests that `gentv shrink` writes."""
        return self.path / "shrunk.csv"

    @property
    def tables(self) -> tuple[Path, Path]:
        """The verdicts as CSV, and as a workbook. A campaign writes one of the two."""
        return self.path / "verdicts.csv", self.path / "verdicts.xlsx"

    def table(self) -> Path | None:
        """The latest table of verdicts."""
        return max(filter(Path.is_file, self.tables), key=lambda each: each.stat().st_mtime, default=None)

    def validators(self, requirements: Sequence[str]) -> dict[str, Path]:
        several = len(requirements) > 1
        return {name: self.path / f"validator{f'_{name}' * several}.json" for name in requirements}

    def saved_validators(self) -> list[Path]:
        """The validator of its only requirement, or else one for each."""
        return [*self.path.glob("validator.json")] or sorted(self.path.glob("validator_*.json"))

    def results(self) -> list[Path]:
        """The tables and validators that lie in it, from whichever campaign."""
        return sorted([*filter(Path.is_file, self.tables), *self.path.glob("validator*.json")])

    def read_summary(self) -> dict[str, Any] | None:
        """None if no campaign wrote the folder."""
        try:
            content = read_json(self.summary) if self.summary.is_file() else None
        except (GenTVError, ValueError):
            return None
        is_ours = isinstance(content, dict) and {"system", "requirements", "tests", "executed"} <= content.keys()
        return content if is_ours else None


def verdict_column(requirement: str, requirements: Sequence[str]) -> str:
    return f"verdict_{requirement}" if len(requirements) > 1 else "verdict"
