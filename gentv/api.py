"""The library's front. What it decides on the way is logged to the `gentv` logger, at INFO and WARNING."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from gentv import __version__
from gentv.data.formulas import Quantities, read_features
from gentv.data.runs import Runs
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.evaluation.scorecard import Scorecard, scorecard
from gentv.files import PathLike
from gentv.formats.runs.assembly import data_hash
from gentv.formats.runs.row_rule import RowRule
from gentv.formats.runs.verdicts import VerdictRule
from gentv.formats.tables import Format, Source
from gentv.given_runs import Names, as_names, read_runs, read_training, verdict_rule
from gentv.learners.catalog import method_named
from gentv.learning.described import learn_described
from gentv.learning.procedure import Procedure
from gentv.logic.conditions import TRUE
from gentv.validator.storage import assertions_hash
from gentv.validator.validator import Validator, load

log = logging.getLogger(__name__)


def learn(
    runs: Source | Sequence[Source],
    verdict: str | None = None,
    *,
    pass_value: object = None,
    fail_value: object = None,
    passes_if: str | None = None,
    run_id: str | None = None,
    clock: str | None = None,
    clock_unit: str | None = None,
    where: str | None = None,
    element: str | None = None,
    traces: str | None = None,
    blanks: str | None = None,
    inputs: Names = None,
    ignore: Names = None,
    categorical: Names = None,
    feature: Names | Mapping[str, str] = None,
    system: PathLike | System | None = None,
    requirement: str | None = None,
    theta: float = 0.9,
    method: str = "auto",
    certify: float | None = None,
    max_missed: float | None = None,
    seed: int = 0,
    estimate: bool = False,
    sample: bool = True,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header: int | str | None = None,
    summary_rows: str | None = None,
    suffix: str | None = None,
    delimiter: str | None = None,
) -> Validator:
    """Learn a validator from past runs. The arguments are the flags of `gentv learn`.

    Parameters
    ----------
    runs : DataFrame, path or list of them
        A row per execution. A path names a file, a folder or a pattern such as "runs/*.csv". Repeated rows, and
        several tables, are reruns. A campaign's folder, a journal and a study's data are read as they are.
    verdict : str, optional
        The column of verdicts: pass/fail, safe/unsafe, true/false or 1/0. Give this, `passes_if` or `system`.
    pass_value : optional
        The value in that column that means pass, or a list of them.
    fail_value : optional
        With `pass_value`, the value or list of values that mean fail. Runs with any other are set aside.
    passes_if : str, optional
        A condition over output columns that the passing runs meet, such as "min_gap >= 2".
    run_id : str, optional
        Where a run is several rows, such as time steps, the column whose value they share. "file" makes each file a
        run, and "row" each row. By default this is worked out, with a warning.
    clock : str, optional
        The column that holds the time, in the table or in the trace files that it names. By default, one with a usual
        name such as `time`. "none" says that the files have a row per vehicle or event, and no clock.
    clock_unit : str, optional
        Its unit, where the file states none: "s", "ms", "us", "ns", "min", "h", or a step's length such as "20 ms".
    where : str, optional
        The rows to keep, as in "id=ego": those of the trace files that the table names, or else the table's.
    element : str, optional
        In an XML trace file, the element that is a row.
    traces : str, optional
        The column that names the trace files, where the files of several have the formula's signals.
    blanks : {"gap", "hold"}, optional
        Whether a blank in a trace is an unknown value, as by default, or means that its signal had no new sample.
    inputs, ignore : str or list of str, optional
        The only columns to use, or the columns to leave out; `*` matches anything. By default every column is an
        input unless it looks like an index, a timestamp, free text or another verdict.
    categorical : str or list of str, optional
        Columns whose numbers are codes for categories.
    feature : str, list of str or mapping, optional
        Quantities for "auto" to use where they help, each as in "ttc = gap / closing_speed".
    system : path or System, optional
        A system's YAML file, which then gives the inputs, their ranges, their wording and the requirement.
    requirement : str, optional
        Which of the system's requirements gives the verdict; or, in a table with a row per requirement, which to keep.
    theta : float, default=0.9
        The confidence that an assertion must reach, above 0 and at most 1.
    method : str, default="auto"
        The learner: "auto", one of the paper's such as "dt" or "gp_ochiai", or the baseline "majority".
        "MODULE.NAME" names a function of your own.
    certify : float, optional
        A risk δ, such as 0.05. Only what is shown to reach `theta` on held-out tests, at that risk, is kept.
    max_missed : float, optional
        The largest share of failing tests that may be called passing. By default 1 − θ for "auto"; 1 switches the
        guard off.
    seed : int, default=0
        The same seed and runs give the same validator.
    estimate : bool, default=False
        Cross-validate the whole procedure, which takes several more fits, into `validator.evidence["estimate"]`.
    sample : bool, default=True
        Keep some of the training tests in the validator, for `gentv explain` to plot.
    sheet : str, optional
        The sheet of a workbook, the table of a database, or the key or variable that holds the runs.
    encoding : str, optional
        The encoding of a text file that is neither UTF-8 nor UTF-16, such as "cp1251".
    decimal : {".", ","}, optional
        The decimal mark, where the cells leave it open.
    header : int or str, optional
        The row of the header, counted from 1, or its rows, as in "3-4". By default it is looked for. "column" says
        that the names stand in the first column, with a run in each of the others.
    summary_rows : {"drop", "keep"}, optional
        What to do with rows of a file that look like a mean or a total of the others. By default they are dropped.
    suffix : {"prefix", "unit"}, optional
        Whether the letter in a cell such as 250m is an SI prefix or a unit, where the column leaves it open.
    delimiter : str, optional
        What parts the cells of a text file: one character, "tab" or "space". By default it is worked out.

    Returns
    -------
    Validator
        Consistent assertions, with `predict`, `check`, `risk`, `predict_one`, `save` and `export`.

    Raises
    ------
    GenTVError
        If the runs cannot be read or an argument is wrong. The message names the remedy.

    Examples
    --------
    >>> import gentv
    >>> runs = {"speed": [20 + n / 2 for n in range(200)], "verdict": ["pass"] * 100 + ["fail"] * 100}
    >>> validator = gentv.learn(runs, verdict="verdict")
    >>> validator.predict({"speed": [25, 115, 400]}).tolist()
    ['pass', 'fail', 'inconclusive']
    """
    theta, seed = _checked(theta, seed)
    method_named(method)
    training, declared, demand, rule, rows, columns = read_training(
        runs,
        Format(encoding, decimal, sheet, header, summary_rows, suffix, delimiter),
        verdicts=(verdict, pass_value, passes_if, fail_value),
        columns=(inputs, ignore, categorical),
        system=system,
        rows=RowRule(run_id, requirement, clock, clock_unit, where, element, traces, blanks),
    )
    features = _features(feature, training, declared, method)
    procedure = Procedure(method, seed, certify, max_missed, declared, features=features, outputs=columns)
    validator = learn_described(procedure, training, theta, estimate=estimate, sample=sample)
    provenance = {"gentv_version": __version__, "method": method, "seed": seed, **_origin(training, rule, rows)}
    provenance |= {"system": declared.name} if declared else {}
    if demand or (requirement and not rows.requirement):
        provenance["requirement"] = demand.name if demand else requirement
    return replace(
        validator,
        provenance={**provenance, **validator.provenance, "assertions_hash": assertions_hash(validator)},
        outcomes=demand.outcomes if demand else {},
        applies_if=demand.applies_if if demand else TRUE,
    )


def evaluate(
    validator: Validator | PathLike,
    runs: Source | Sequence[Source],
    verdict: str | None = None,
    *,
    pass_value: object = None,
    fail_value: object = None,
    passes_if: str | None = None,
    run_id: str | None = None,
    clock: str | None = None,
    clock_unit: str | None = None,
    where: str | None = None,
    element: str | None = None,
    traces: str | None = None,
    blanks: str | None = None,
    requirement: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header: int | str | None = None,
    summary_rows: str | None = None,
    suffix: str | None = None,
    delimiter: str | None = None,
) -> Scorecard:
    """Measure a validator on newer runs, and find the assertions that no longer hold.

    Parameters
    ----------
    validator : Validator or path
        A validator, or the file that it was saved in.
    runs : DataFrame, path or list of them
        A row per execution, with the inputs that the assertions mention. Tests that a campaign only predicted are
        set aside.
    verdict, pass_value, fail_value, passes_if : optional
        Which runs passed, as for `learn`. By default the verdicts are read as those of the training runs were.
    run_id, requirement, clock, clock_unit, where, element, traces, blanks : str, optional
        What a row is and which column is the time, as for `learn`. By default as for the training runs.
    sheet, encoding, decimal, header, summary_rows, suffix, delimiter : optional
        What a file leaves open, as for `learn`.

    Returns
    -------
    Scorecard
        `skipped` is the share of the tests that the validator decides, `wrong` the share of those that it gets wrong,
        and `missed` the share of the failing tests that it calls passing. `as_dict()` gives every figure.

    Raises
    ------
    GenTVError
        If the validator or the runs cannot be read.

    Examples
    --------
    >>> import gentv
    >>> runs = {"speed": [20 + n / 2 for n in range(200)], "verdict": ["pass"] * 100 + ["fail"] * 100}
    >>> validator = gentv.learn(runs, verdict="verdict")
    >>> card = gentv.evaluate(validator, {"speed": [25, 30, 110, 115], "verdict": ["pass", "pass", "fail", "pass"]})
    >>> print(f"{card.skipped:.0%} skipped, {card.wrong:.0%} of them wrongly")
    100% skipped, 25% of them wrongly
    """
    validator = validator if isinstance(validator, Validator) else load(validator)
    rule = verdict_rule(verdict, pass_value, passes_if, fail_value)
    rows = RowRule(run_id, requirement, clock, clock_unit, where, element, traces, blanks)
    given = Format(encoding, decimal, sheet, header, summary_rows, suffix, delimiter)
    tests = read_runs(validator, runs, given, rule, rows)
    if data_hash(tests) == validator.provenance.get("data_hash"):
        log.warning("These are the runs that the validator was learned from, so the figures flatter it.")
    return scorecard(validator, tests)


def example() -> Path:
    """Find the table of runs that comes with GenTV, recorded from the built-in `road` simulator.

    Returns
    -------
    Path
        A CSV file of 300 tests, each run three times. Its verdicts are in the column `verdict`.

    Examples
    --------
    >>> import gentv
    >>> import pandas as pd
    >>> len(pd.read_csv(gentv.example()))
    900
    """
    return Path(__file__).parent / "examples" / "road_runs.csv"


def _checked(theta: Any, seed: Any) -> tuple[float, int]:
    if isinstance(theta, bool) or not isinstance(theta, Real) or not 0 < float(theta) <= 1:
        raise GenTVError(f"theta is {theta!r}, but it is a precision above 0 and at most 1. For 90% give 0.9.")
    if isinstance(seed, bool) or not isinstance(seed, Integral):
        raise GenTVError(f"seed is {seed!r}. Give a whole number.")
    return float(theta), int(seed)


def _features(given: Names | Mapping[str, str], runs: Runs, system: System | None, method: str) -> Quantities:
    """Those of the system's file, and then the caller's."""
    if given and not method_named(method).designs_validators:
        raise GenTVError(f"{method} takes no --feature. Leave it out, or use the method auto.")
    pairs = given.items() if isinstance(given, Mapping) else (each.partition("=")[::2] for each in as_names(given))
    written = dict(system.features if system else {})
    for name, formula in pairs:
        if not formula or str(name).strip() in written:
            raise GenTVError(
                f'--feature {name!r:.80} needs a name of its own and a formula, as in "ttc = gap / speed".'
            )
        written[str(name).strip()] = formula
    return read_features(written, runs.space, "--feature")


def _origin(runs: Runs, rule: VerdictRule, rows: RowRule) -> dict[str, Any]:
    return {
        "data_hash": data_hash(runs),
        "tests": len(runs),
        "runs": int((runs.passes + runs.fails).sum()),
        "flaky": int(runs.flaky.sum()),
        "verdicts": rule.as_dict(),
        **({"output_units": rule.units} if rule.units else {}),
        **({"rows": rows.as_dict()} if rows.as_dict() else {}),
    }
