"""The risk of each test in a user's table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gentv.formats.tables import Table, read_table, typed_columns

if TYPE_CHECKING:
    import pandas as pd

    from gentv.validator.validator import Validator


def table_risks(validator: Validator, table: Table) -> np.ndarray:
    return validator.chances(typed_columns(table, validator.space, validator.needed), len(table))


def risk_series(validator: Validator, tests: Any) -> pd.Series:
    import pandas as pd

    risks = table_risks(validator, read_table(tests))
    return pd.Series(risks, tests.index if isinstance(tests, pd.DataFrame) else None, name="risk")
