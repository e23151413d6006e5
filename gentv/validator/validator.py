"""The validator that users hold: a consistent set of assertions over an input space."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from gentv.files import PathLike
from gentv.logic.conditions import TRUE
from gentv.validator.assertion import Assertion
from gentv.validator.core import ValidatorCore

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Validator(ValidatorCore):
    """Assertions that give a test's verdict without running it. Make one with `gentv.learn` or `gentv.load`.

    Attributes
    ----------
    assertions : tuple
        Each has a `condition`, a `verdict`, a `confidence` and a `support`. No test meets both a pass and a fail one.
    theta : float
        The confidence that an assertion had to reach.
    quantities : mapping
        The formulas that the assertions share, by name.

    Examples
    --------
    >>> import gentv
    >>> validator = gentv.learn(gentv.example(), verdict="verdict")
    >>> tests = [
    ...     {"speed": 40, "curvature": 2, "lane_width": 3.5, "weather": "sunny"},
    ...     {"speed": 105, "curvature": 15, "lane_width": 3.5, "weather": "snow"},
    ... ]
    >>> validator.predict(tests).tolist()
    ['pass', 'fail']
    >>> validator.predict_one(tests[0])
    'pass'
    >>> list(validator.check(tests))
    ['prediction', 'reason']
    >>> validator.risk(tests).round().tolist()
    [0.0, 1.0]
    >>> "def verdict_of(test)" in validator.export("python", name="verdict_of")
    True
    """

    def predict(self, tests: Any) -> pd.Series:
        """Give each test's verdict, where an assertion decides it.

        Parameters
        ----------
        tests : DataFrame, path, mapping of columns, or list of mappings
            A row per test, with a column for each input that the assertions mention.

        Returns
        -------
        Series
            "pass", "fail" or "inconclusive", under the frame's index. An inconclusive test has to be executed. A test
            that the requirement's `applies_if` leaves out is "n/a".
        """
        return self.check(tests)["prediction"]

    def check(self, tests: Any) -> pd.DataFrame:
        """Give each test's verdict with its reason.

        Parameters
        ----------
        tests : as for `predict`

        Returns
        -------
        DataFrame
            `prediction`, and as `reason` the assertion that decided the test or why none did.
        """
        import pandas as pd

        from gentv.formats.tables import read_table
        from gentv.validator.prediction import predict_table

        predictions = predict_table(self, read_table(tests))
        frame = pd.DataFrame(predictions.outcomes, columns=["prediction", "reason"]).take(predictions.codes)
        return frame.set_axis(tests.index if isinstance(tests, pd.DataFrame) else pd.RangeIndex(len(frame)))

    def risk(self, tests: Any) -> pd.Series:
        """Give each test's chance of failing, to run the likeliest failures first. It never decides a verdict.

        Parameters
        ----------
        tests : as for `predict`
            The ranking also reads inputs that no assertion mentions. An absent one is taken to be typical.

        Returns
        -------
        Series
            From 0 to 1, under the frame's index.
        """
        import pandas as pd

        from gentv.formats.tables import read_table
        from gentv.validator.ranking import table_risks

        risks = table_risks(self, read_table(tests))
        return pd.Series(risks, tests.index if isinstance(tests, pd.DataFrame) else None, name="risk")

    def predict_one(self, test: Mapping[str, Any]) -> str:
        """Give one test's verdict, quickly enough for a runtime monitor.

        Parameters
        ----------
        test : mapping
            A value for each input, with None for a blank and a list for a signal. Where the inputs have lists, paths,
            texts or `when`, it takes milliseconds; an export is faster.

        Returns
        -------
        str
            As for `predict`.
        """
        return self._monitor(test)

    def save(self, path: PathLike) -> None:
        """Write the JSON file that `gentv.load` and the command read.

        Parameters
        ----------
        path : str or Path
            A file of that name is replaced, but only once the new one is whole.
        """
        from gentv.validator.storage import save

        save(self, path)

    def export(self, language: str, name: str = "predict") -> str:
        """Give source code that decides tests as `predict` does, and needs no GenTV.

        Parameters
        ----------
        language : {"python", "c", "smtlib"}
        name : str
            Of the function.

        Returns
        -------
        str
            The text of a source file.
        """
        from gentv.validator.export import export

        return export(self, language, name)

    @cached_property
    def _monitor(self) -> Callable[[Mapping[str, Any]], str]:
        from gentv.validator.monitor import monitor
        from gentv.validator.prediction import predict_test

        if not self.space.is_flat or self.applies_if != TRUE:
            return partial(predict_test, self)
        return monitor(self.space, self.assertions, self.needed)

    def __getstate__(self) -> dict[str, Any]:
        # The monitor is made of closures, which cannot be sent to another process.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __str__(self) -> str:
        return "\n".join(map(str, self.assertions)) or "(no assertions)"


def load(path: PathLike) -> Validator:
    """Read a validator file of any released version.

    Parameters
    ----------
    path : str or Path
        A file from `gentv learn` or `Validator.save`. It may have been edited by hand.

    Returns
    -------
    Validator

    Raises
    ------
    GenTVError
        If the file is damaged, or a pass and a fail assertion can hold for the same input.

    Examples
    --------
    >>> import gentv
    >>> gentv.learn(gentv.example(), verdict="verdict", theta=0.8).save("validator.json")
    >>> gentv.load("validator.json").theta
    0.8
    """
    from gentv.validator.storage import read

    return read(path, Validator)


def in_reading_order(assertions: Iterable[Assertion]) -> tuple[Assertion, ...]:
    """Fail assertions first, and the widest first."""
    return tuple(sorted(assertions, key=lambda each: (each.verdict, -each.support, -each.confidence)))
